import { exhausted, unimplemented } from '@vssd/api';
import * as abi from '@vssd/linux';
import { BASELINE_MTU, ControlCommand, ControlRequest, MessageType } from '@vssd/mctp';
import * as mi from '@vssd/nvme-mi';
import { needsOfMessage } from '@vssd/policy';
import type { MctpConfig } from '../config';
import { close, failedWith, ioctl, O_CLOEXEC, systemCall, whenReadable } from '../libc';
import type { MessageLink, LinkEvents, Medium } from './link';

const SOCK_DGRAM = 2;
const MSG_DONTWAIT = 0x40;
const MAX_DATAGRAM_BYTES = 1024 * BASELINE_MTU;
/** Of the eight for each peer, some stay free for the machine's other programs. */
const TAGS = 5;

const socket = systemCall('int socket(int domain, int type, int protocol)');
const sendto = systemCall(
  'long sendto(int fd, const void *data, size_t length, int flags, const void *to, uint32_t size)',
);
const recvfrom = systemCall(
  'long recvfrom(int fd, void *data, size_t length, int flags, void *from, void *size)',
);

/** One AF_MCTP socket. The kernel cuts and joins packets, and owns the routes. */
class SocketLink implements MessageLink {
  private readonly stopReading: () => void;
  private readonly datagram = Buffer.alloc(MAX_DATAGRAM_BYTES);
  /** Older kernels have only the tag calls that name no network. */
  private isOldKernel = false;

  constructor(
    private readonly fd: number,
    private readonly network: number,
    private readonly events: LinkEvents,
  ) {
    this.stopReading = whenReadable(fd, () => this.read());
  }

  /** An ordinary tag would end with More Processing Required, and the response would be dropped. */
  async reserve(eid: number): Promise<number> {
    try {
      return (await this.controlTag('allocate', eid, 0)) & abi.TAG_MASK;
    } catch (error) {
      if (failedWith(error, 'EBUSY')) throw exhausted(`all MCTP tags for EID ${eid} are in use`);
      if (this.isOldKernel || !failedWith(error, 'EINVAL', 'ENOTTY')) throw error;
      this.isOldKernel = true;
      return this.reserve(eid);
    }
  }

  async send(eid: number, tag: number, body: Buffer): Promise<void> {
    const to = abi.SocketAddress.encode({
      ...{ family: abi.AF_MCTP, network: this.network, eid, type: body[0] },
      ...{ tag, tagOwner: true, preallocated: true },
    });
    await sendto(this.fd, body.subarray(1), body.length - 1, MSG_DONTWAIT, to, to.length);
  }

  async release(eid: number, tag: number): Promise<void> {
    await this.controlTag('drop', eid, abi.PREALLOCATED | tag);
  }

  async close(): Promise<void> {
    this.stopReading();
    await close(this.fd);
  }

  private async controlTag(action: 'allocate' | 'drop', eid: number, tag: number): Promise<number> {
    const layout = this.isOldKernel ? abi.TagControl : abi.TagControl2;
    const control = this.isOldKernel
      ? abi.TagControl.encode({ eid, tag })
      : abi.TagControl2.encode({ network: this.network, eid, tag });
    await ioctl(
      this.fd,
      abi.TagIoctl[this.isOldKernel ? action : (`${action}2` as const)],
      control,
    );
    return layout.fields.tag.read(control);
  }

  private read(): void {
    const { fd, datagram, events } = this;
    const from = Buffer.alloc(abi.SocketAddress.size);
    let length: number;
    try {
      const size = Uint32Array.of(from.length);
      length = recvfrom.atOnce(fd, datagram, datagram.length, MSG_DONTWAIT, from, size);
    } catch (error) {
      if (!failedWith(error, 'EAGAIN', 'EINTR')) events.lose(error as Error);
      return;
    }
    const { eid, type, tag, tagOwner } = abi.SocketAddress.decode(from);
    const body = Buffer.concat([Buffer.of(type), datagram.subarray(0, length)]);
    events.receive({ destinationEid: 0, sourceEid: eid, tag, tagOwner, body, mtu: 0 });
  }
}

const ASSIGNMENTS: readonly number[] = [
  ControlCommand.setEndpointId,
  ControlCommand.allocateEndpointIds,
];

function check(body: Buffer): void {
  const { messageType, command } = ControlRequest.decode(body);
  // The form of Allocate Endpoint IDs that only asks needs no permission.
  if (
    messageType === MessageType.control &&
    ASSIGNMENTS.includes(command) &&
    needsOfMessage(body).length > 0
  ) {
    throw unimplemented("with AF_MCTP, EIDs and routes belong to the gateway machine's bus owner");
  }
  if (
    messageType === mi.OUT_OF_BAND &&
    mi.MiHeader.fields.kind.read(body) === mi.MessageKind.mi &&
    mi.MiRequest.fields.opcode.read(body) === mi.MiOpcode.configurationSet &&
    mi.ConfigurationRequest.fields.id.read(body) === mi.ConfigurationId.events
  ) {
    throw unimplemented(
      "with AF_MCTP the gateway receives no events, as it would take them from the machine's other programs",
    );
  }
}

export function socketMedium({ network, eids }: MctpConfig): Medium {
  return {
    kind: 'mctp',
    device: `MCTP network ${network}`,
    endpoints: eids.length,
    eids,
    tagsFor: () => TAGS,
    check,
    open: async (events) =>
      new SocketLink(await socket(abi.AF_MCTP, SOCK_DGRAM | O_CLOEXEC, 0), network, events),
  };
}
