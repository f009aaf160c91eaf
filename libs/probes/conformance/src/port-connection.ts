import { type ApiError, type MctpMessage, type OperationResult, PortKind } from '@vssd/api';
import type { BusController } from '@vssd/client';
import { DEFAULT_EID, FrameLink } from '@vssd/controller';
import { Failure, must } from './assertions';
import type { Clock } from './clock';
import type { Transcript } from './transcript';

export const OWN_EID = DEFAULT_EID;
export const BROADCAST_EID = 0xff;
/** Limits what is kept from a drive that never stops sending. */
const MAX_HELD = 256;
/** The limit for a send or a reset, which the fleet carries out whatever the drive does. */
export const FLEET_PATIENCE_MS = 120_000;

export interface Surroundings {
  readonly clock: Clock;
  readonly transcript: Transcript;
  readonly timeoutMs: number;
}

/** A request that has been sent. */
export interface Pending {
  readonly eid: number;
  readonly tag: number;
}

/**
 * The suite's connection to one port, as a BMC. It judges by the frames that arrive, never by what
 * the fleet reports about them.
 */
export class PortConnection {
  readonly frames: FrameLink;
  /** The packets that have arrived since the last request. */
  packets: Buffer[] = [];
  private rawFrames: Buffer[] = [];
  private inbox: MctpMessage[] = [];
  private wake?: () => void;
  private lost?: ApiError;
  private tags = 0;
  private stopListening: () => void;

  constructor(
    readonly name: string,
    readonly bus: BusController,
    private readonly around: Surroundings,
  ) {
    this.frames = new FrameLink(bus);
    const hold = (list: Buffer[], item: Buffer) => list.length < MAX_HELD && list.push(item);
    bus.onFrame((frame) => hold(this.rawFrames, frame));
    this.frames.onPacket((packet) => hold(this.packets, packet));
    this.stopListening = this.listen();
    bus.onLost((error) => {
      this.lost = error;
      this.wake?.();
    });
  }

  get kind(): 'smbus' | 'pcie' {
    return this.bus.route.kind === PortKind.PORT_KIND_SMBUS ? 'smbus' : 'pcie';
  }

  /** Forgets what an earlier check left, half-received messages included. */
  clear(): void {
    this.inbox = [];
    this.stopListening();
    this.stopListening = this.listen();
  }

  /** Takes a tag, under which the caller sends. Tags rotate, so a late response is not mistaken. */
  begin(eid: number): Pending {
    const tag = this.tags++ % 8;
    this.inbox = this.inbox.filter((message) => message.tag !== tag);
    [this.packets, this.rawFrames] = [[], []];
    return { eid, tag };
  }

  async send(eid: number, body: Buffer): Promise<Pending> {
    await this.settled(this.frames.claimAddress());
    const pending = this.begin(eid);
    this.around.transcript.add(`> ${this.name} EID ${eid}`, body);
    const message = { destinationEid: eid, sourceEid: OWN_EID, tagOwner: true, mtu: 0 };
    const result = await this.settled(this.frames.send({ ...message, tag: pending.tag, body }));
    must(result.acknowledged, 'the port did not acknowledge the request');
    return pending;
  }

  async sendPackets(packets: Buffer[]): Promise<void> {
    for (const packet of packets) this.around.transcript.add(`> ${this.name} packet`, packet);
    await this.settled(this.frames.sendPackets(packets));
  }

  async transfer(data: Buffer, readLength = 0): Promise<OperationResult> {
    this.around.transcript.add(`> ${this.name} frame`, data);
    const result = await this.settled(this.bus.transfer(data, readLength));
    if (readLength > 0) this.around.transcript.add(`< ${this.name} read`, result.data);
    return result;
  }

  /** The next response under a request's tag, if one comes in time. */
  async receive({ eid, tag }: Pending, limitMs: number): Promise<Buffer | undefined> {
    const { clock } = this.around;
    const end = clock.now() + limitMs;
    for (let waiting = true; ;) {
      if (this.lost) throw this.lost;
      const message = this.inbox.find((each) => each.tag === tag);
      if (message) {
        this.inbox.splice(this.inbox.indexOf(message), 1);
        const { sourceEid, destinationEid } = message;
        const anyone = eid === 0 || eid === BROADCAST_EID;
        must(anyone || sourceEid === eid, `EID ${sourceEid} answered in place of EID ${eid}`);
        must(destinationEid === OWN_EID, `the response went to EID ${destinationEid}`);
        return message.body;
      }
      const left = end - clock.now();
      if (!waiting || left <= 0) return undefined;
      waiting = await clock.within(left, new Promise<void>((resolve) => (this.wake = resolve)));
    }
  }

  async response(pending: Pending, extraMs = 0): Promise<Buffer> {
    const limitMs = this.around.timeoutMs + extraMs;
    const body = await this.receive(pending, limitMs);
    if (body) return body;
    for (const frame of this.rawFrames) this.around.transcript.add(`< ${this.name} frame`, frame);
    const what = this.rawFrames.length > 0 ? 'no whole, well-formed response' : 'no response';
    throw new Failure(`${what} came in ${limitMs} ms`);
  }

  private listen(): () => void {
    return this.frames.onMessage((message) => {
      this.around.transcript.add(`< ${this.name} EID ${message.sourceEid}`, message.body);
      if (message.tagOwner || this.inbox.length === MAX_HELD) return;
      this.inbox.push(message);
      this.wake?.();
    });
  }

  private async settled<T>(work: Promise<T>): Promise<T> {
    must(await this.around.clock.within(FLEET_PATIENCE_MS, work), 'the bus is held');
    return work;
  }
}
