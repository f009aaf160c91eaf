import { BusOwner, type FrameLink, Requester } from '@vssd/controller';
import { MessageType, PacketHeader } from '@vssd/mctp';
import type { Reporter } from './reporter';

/** The bus owner for a guest that has none. */
export class Assigner {
  private readonly owner: BusOwner;
  private busy = false;
  private announced = '';

  constructor(
    link: FrameLink,
    private firstEid: number,
    private readonly reporter: Reporter,
  ) {
    this.owner = new BusOwner(
      new Requester({
        send: (message) => link.send(message),
        onLost: (listener) => link.onLost(listener),
        // A late response to the guest may have the tag of one of our requests.
        onMessage: (listener) =>
          link.onMessage((message) => {
            if (message.body[0] === MessageType.control) listener(message);
          }),
      }),
    );
  }

  /** Whether a packet from the drive answers this bus owner, and not the guest. */
  owns(packet: Buffer): boolean {
    if (!this.busy) return false;
    const { start, tagOwner } = PacketHeader.decode(packet);
    return start && !tagOwner && packet[PacketHeader.size] === MessageType.control;
  }

  /** Keeps the EIDs that the port has, and assigns those that it lacks. */
  async assign(): Promise<void> {
    this.busy = true;
    try {
      const taken = new Set(Array(this.firstEid).keys());
      const { eid, endpoints } = await this.owner.assign({ taken });
      // The guest's routes are static, so after a reset the port must get the same ones.
      this.firstEid = eid;
      const line = `endpoint EIDs: ${endpoints.join(' ')}`;
      if (line !== this.announced) this.reporter.print((this.announced = line));
    } finally {
      this.busy = false;
    }
  }
}
