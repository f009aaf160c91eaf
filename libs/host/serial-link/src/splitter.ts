import { MAX_OPEN_MESSAGES } from '@vssd/controller';
import { assemblyKey, BASELINE_MTU, PacketHeader } from '@vssd/mctp';
import { EMPTY } from '@vssd/wire';

interface Progress {
  /** What did not fill a packet. Only a message's last packet may be short. */
  readonly rest: Buffer;
  /** How far the outgoing sequence numbers are ahead. A gap in the incoming ones stays a gap. */
  readonly shift: number;
}

/**
 * Cuts packets down to 64 payload bytes. A port's MTU can be raised, but that of Linux's serial
 * link cannot, and one longer frame can put its parser out of step for good.
 */
export class Splitter {
  private readonly open = new Map<number, Progress>();

  split(packet: Buffer): Buffer[] {
    const header = PacketHeader.decode(packet);
    const key = assemblyKey(0, header);
    const progress = header.start ? undefined : this.open.get(key);
    this.open.delete(key);
    if (!progress && packet.length <= PacketHeader.size + BASELINE_MTU) return [packet];

    const { rest = EMPTY, shift = 0 } = progress ?? {};
    const payload = Buffer.concat([rest, packet.subarray(PacketHeader.size)]);
    const count = (header.end ? Math.ceil : Math.floor)(payload.length / BASELINE_MTU);
    if (!header.end) {
      const [oldest = key] = this.open.keys();
      if (this.open.size >= MAX_OPEN_MESSAGES) this.open.delete(oldest);
      this.open.set(key, {
        rest: payload.subarray(count * BASELINE_MTU),
        shift: (shift + count + 3) % 4,
      });
    }
    return Array.from({ length: count }, (_, index) =>
      PacketHeader.encode(
        {
          ...header,
          start: header.start && index === 0,
          end: header.end && index === count - 1,
          sequence: (header.sequence + shift + index) % 4,
        },
        payload.subarray(index * BASELINE_MTU, (index + 1) * BASELINE_MTU),
      ),
    );
  }
}
