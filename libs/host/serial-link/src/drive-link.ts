import { setTimeout as sleep } from 'node:timers/promises';
import { type ApiError, messageOf } from '@vssd/api';
import { bindingOfType } from '@vssd/binding';
import { type BusController, FrameLink, Listeners } from '@vssd/controller';
import { PacketHeader } from '@vssd/mctp';
import { at } from '@vssd/wire';
import { Assigner } from './assigner';
import type { Reporter } from './reporter';
import { Splitter } from './splitter';

const RETRY_MS = 250;

const isUnknownEid = (reason: string): boolean => reason.startsWith('unknown-eid');

/** One port as a point-to-point link of MCTP packets, which outlasts the drive and the fleet. */
export class DriveLink {
  private readonly packets = new Listeners<Buffer>();
  readonly onPacket = this.packets.listen;
  private readonly link: FrameLink;
  private readonly assigner?: Assigner;
  private attached = true;
  private queue: Promise<unknown> = Promise.resolve();

  /** With `firstEid`, it is also the bus owner. */
  constructor(
    private readonly bus: BusController,
    firstEid: number | undefined,
    private readonly stopping: AbortSignal,
    private readonly reporter: Reporter,
  ) {
    this.link = new FrameLink(bus);
    if (firstEid !== undefined) this.assigner = new Assigner(this.link, firstEid, reporter);
    const splitter = new Splitter();
    this.link.onPacket((packet) => {
      if (this.assigner?.owns(packet)) return;
      for (const piece of splitter.split(packet)) this.packets.emit(piece);
    });
    bus.onLost((error) => {
      if (this.attached && !stopping.aborted) void this.reattach(error);
    });
  }

  /** Makes the port reachable, or fails with the reason. */
  prepare(): Promise<void> {
    return this.inTurn(async () => {
      await this.link.claimAddress();
      await this.assigner?.assign();
    });
  }

  /** Resolves after the drive's immediate reaction. What cannot be delivered is lost, as on a wire. */
  send(packets: readonly Buffer[]): Promise<void> {
    const dropped = (reason: string): void =>
      this.reporter.dropped(`a packet from the guest: ${reason}`);
    return this.inTurn(async () => {
      if (!this.attached) throw new Error('the drive is away');
      // A reset may have taken the address that ARP gave, or the EIDs.
      await this.link.claimAddress();
      let reasons = await Promise.all(packets.map((packet) => this.transfer(packet)));
      if (this.assigner && reasons.some(isUnknownEid)) {
        await this.assigner.assign();
        const strays = packets.filter((_, index) => isUnknownEid(at(reasons, index)));
        reasons = reasons.filter((reason) => !isUnknownEid(reason));
        reasons.push(...(await Promise.all(strays.map((packet) => this.transfer(packet)))));
      }
      reasons.filter(Boolean).forEach(dropped);
    }).catch((error: unknown) => {
      if (!this.stopping.aborted) dropped(messageOf(error));
    });
  }

  private inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.queue.then(work);
    this.queue = done.catch(() => undefined);
    return done;
  }

  /** Returns why the packet was discarded, if it was. */
  private async transfer(packet: Buffer): Promise<string> {
    const binding = bindingOfType(this.bus.route.kind);
    if (binding && packet.length > PacketHeader.size + binding.maxMtu)
      return `it is too long for ${binding.aFrame}`;
    return (await this.link.sendPackets([packet])).discardReason;
  }

  /** It does not wait for the guest's next packet, since the drive may be the one to speak first. */
  private async reattach(error: ApiError): Promise<void> {
    this.attached = false;
    this.reporter.warn(`lost the drive, and waiting for it: ${error.message}`);
    while (!this.stopping.aborted) {
      try {
        await this.bus.attach();
        this.attached = true;
        this.reporter.warn('the drive is back');
        return;
      } catch {
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
  }
}
