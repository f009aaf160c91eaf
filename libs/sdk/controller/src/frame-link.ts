import {
  type ApiError,
  checkLength,
  checkRange,
  invalid,
  type MctpMessage,
  type OperationResult,
  precondition,
} from '@vssd/api';
import { type Binding, bindingOfType, SMBUS } from '@vssd/binding';
import {
  BASELINE_MTU,
  BROADCAST_EID,
  fragment,
  joinPackets,
  PacketHeader,
  toEid,
} from '@vssd/mctp';
import { assignAddressFrame, writeAddress } from '@vssd/smbus';
import type { FramePort, MessagePort } from './ports';

export const MAX_MCTP_MESSAGE_BYTES = 65536;
/** With the longest NVMe-MI messages, a batch stays below gRPC's default limit of 4 MiB. */
export const MAX_MESSAGES_PER_BATCH = 256;
/** Eight tags in each direction, for each of a port's endpoints and its bridge. */
export const MAX_OPEN_MESSAGES = 16 * 17;

/** MCTP messages over bus frames: the controller's side of every binding. */
export class FrameLink implements MessagePort {
  private readonly binding: Binding;

  constructor(private readonly port: FramePort) {
    this.binding = bindingOfType(port.route.kind) ?? SMBUS;
  }

  /** Moves the drive to an address of its own by ARP, if it shares one with a neighbour. */
  async claimAddress(): Promise<void> {
    const { contested, udid, freeAddress } = this.port.route;
    if (!contested) return;
    if (udid.length === 0 || freeAddress === 0) {
      throw precondition(
        'another drive answers at the same SMBus address, and ARP cannot move this one; give each a muxChannel or a ports.smbus.address of its own',
      );
    }
    // A drive that does not move leaves its neighbour to answer in its place.
    const result = await this.transferAll([assignAddressFrame(udid, freeAddress)]);
    if (!result.acknowledged)
      throw precondition(`the port does not answer: ${result.discardReason}`);
  }

  async send(message: MctpMessage): Promise<OperationResult> {
    const { body, tag, tagOwner } = message;
    const { name, maxMtu, mtuStep } = this.binding;
    const mtu = message.mtu || BASELINE_MTU;
    checkRange('send.destination_eid', message.destinationEid, 0, 0xff);
    checkRange('send.source_eid', message.sourceEid, 0, 0xff);
    checkRange('send.tag', tag, 0, 7);
    checkLength('send.body', body, 1, MAX_MCTP_MESSAGE_BYTES);
    checkRange('send.mtu', mtu, BASELINE_MTU, maxMtu);
    if (mtu % mtuStep !== 0) throw invalid(`send.mtu: must be a multiple of ${mtuStep} on ${name}`);

    const destinationEid = toEid(message.destinationEid);
    const envelope = { destinationEid, sourceEid: toEid(message.sourceEid), tag, tagOwner };
    return this.sendPackets(fragment(envelope, body, mtu));
  }

  /** Sends MCTP packets as they are. The result is the first failure, or else the last success. */
  sendPackets(packets: readonly Buffer[]): Promise<OperationResult> {
    return this.transferAll(packets.map((packet) => this.frameOf(packet)));
  }

  onPacket(listener: (packet: Buffer) => void): () => void {
    return this.port.onFrame((frame) => {
      const packet = this.packetOf(frame);
      if (packet) listener(packet);
    });
  }

  onMessage(listener: (message: MctpMessage) => void): () => void {
    const join = joinPackets(MAX_MCTP_MESSAGE_BYTES, MAX_OPEN_MESSAGES);
    return this.onPacket((packet) => {
      const message = join(packet);
      if (typeof message === 'object') listener({ ...message, mtu: 0 });
    });
  }

  onLost(listener: (error: ApiError) => void): () => void {
    return this.port.onLost(listener);
  }

  private frameOf(packet: Buffer): Buffer {
    const { address, route } = this.port;
    const { binding } = this;
    // Discovery messages are for devices whose address is not known yet.
    const toAll =
      binding.hasDiscovery && PacketHeader.fields.destinationEid.read(packet) === BROADCAST_EID;
    return binding.encode(address, route.address, packet, toAll ? 'everyone' : 'target');
  }

  private packetOf(frame: Buffer): Buffer | undefined {
    const decoded = this.binding.decode(frame);
    if ('discard' in decoded) return undefined;
    const foreign = this.binding.isShared && decoded.source !== this.port.route.address;
    return foreign ? undefined : decoded.packet;
  }

  /** Sends the mux selections and the frames together, so that nothing comes between them. */
  private async transferAll(frames: Buffer[]): Promise<OperationResult> {
    const selections = this.port.route.muxes.map(({ address, channels }) =>
      Buffer.concat([Buffer.of(writeAddress(address)), channels]),
    );
    const results = await Promise.all(
      [...selections, ...frames].map((data) => this.port.transfer(data)),
    );
    return results.reduce((first, next) =>
      first.acknowledged && !first.discardReason ? next : first,
    );
  }
}
