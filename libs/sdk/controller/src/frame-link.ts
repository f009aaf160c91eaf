import {
  type ApiError,
  checkLength,
  checkRange,
  invalid,
  type MctpMessage,
  type OperationResult,
  PortKind,
  precondition,
} from '@vssd/api';
import {
  BASELINE_MTU,
  BROADCAST_EID,
  fragment,
  joinPackets,
  PacketHeader,
  toEid,
} from '@vssd/mctp';
import { decodeVdm, encodeVdm, PCIE_MAX_MTU, Routing } from '@vssd/pcie';
import {
  assignAddressFrame,
  decodeFrame,
  encodeFrame,
  SMBUS_MAX_MTU,
  writeAddress,
} from '@vssd/smbus';
import type { FramePort, MessagePort } from './ports';

export const MAX_MCTP_MESSAGE_BYTES = 65536;
/** With the longest NVMe-MI messages, a batch stays below gRPC's default limit of 4 MiB. */
export const MAX_MESSAGES_PER_BATCH = 256;
/** Eight tags in each direction, for each of a port's endpoints and its bridge. */
export const MAX_OPEN_MESSAGES = 16 * 17;

/** MCTP messages over bus frames: the controller's side of both bindings. */
export class FrameLink implements MessagePort {
  private readonly pcie: boolean;

  constructor(private readonly port: FramePort) {
    this.pcie = port.route.kind === PortKind.PORT_KIND_PCIE;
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
    const mtu = message.mtu || BASELINE_MTU;
    checkRange('send.destination_eid', message.destinationEid, 0, 0xff);
    checkRange('send.source_eid', message.sourceEid, 0, 0xff);
    checkRange('send.tag', tag, 0, 7);
    checkLength('send.body', body, 1, MAX_MCTP_MESSAGE_BYTES);
    checkRange('send.mtu', mtu, BASELINE_MTU, this.pcie ? PCIE_MAX_MTU : SMBUS_MAX_MTU);
    if (this.pcie && mtu % 4 !== 0) throw invalid('send.mtu: must be a multiple of 4 on PCIe');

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
    if (!this.pcie) return encodeFrame(route.address, address, packet);
    const toAll = PacketHeader.fields.destinationEid.read(packet) === BROADCAST_EID;
    const routing = toAll ? Routing.broadcast : Routing.byId;
    return encodeVdm({ routing, requesterId: address, targetId: route.address, packet });
  }

  private packetOf(frame: Buffer): Buffer | undefined {
    const decoded = this.pcie ? decodeVdm(frame) : decodeFrame(frame);
    if ('discard' in decoded) return undefined;
    const foreign = 'source' in decoded && decoded.source !== this.port.route.address;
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
