import { setImmediate } from 'node:timers/promises';
import * as abi from '@vssd/linux';
import { MessageHeader, NULL_EID } from '@vssd/mctp';
import { type Decoded, EMPTY, struct, u32 } from '@vssd/wire';
import {
  type Call,
  type Descriptor,
  Operation,
  type Reply,
  SystemError,
} from '../preload/protocol';
import type { Binding } from './bindings';
import { FIRST_LINK_INDEX } from './link';
import type { Datagram, MctpStack, Physical, Receiver } from './stack';
import { ANY_EID, ANY_NETWORK, type Peer } from './tags';

/** Further messages are dropped, as when a kernel socket's buffer is full. */
const MAX_WAITING_MESSAGES = 256;

/** Comes before the sender's address in the reply to a receive. */
const AddressSize = struct('Address size', 4, { size: u32(0) });

function decodeAddress(bytes: Buffer): Decoded<typeof abi.SocketAddress> {
  const address = abi.SocketAddress.decode(bytes);
  const malformed = bytes.length < abi.SocketAddress.size || address.padding || address.reserved;
  if (malformed || address.family !== abi.AF_MCTP) throw new SystemError('EINVAL');
  return address;
}

/** `bind` and `connect` have an errno of their own for an address of another family. */
function decodeOwnAddress(bytes: Buffer): Decoded<typeof abi.SocketAddress> {
  const hasFullLength = bytes.length >= abi.SocketAddress.size;
  if (hasFullLength && abi.SocketAddress.fields.family.read(bytes) !== abi.AF_MCTP)
    throw new SystemError('EAFNOSUPPORT');
  return decodeAddress(bytes);
}

/** Without the integrity check bit. */
const typeIn = (address: Buffer): number =>
  MessageHeader.fields.type.read(address, abi.SocketAddress.fields.type.byte);

/** One AF_MCTP socket of the program. */
export class MctpSocket implements Descriptor, Receiver {
  private readonly waiting: Datagram[] = [];
  private extended = false;
  /** From `connect`: whose requests a later `bind` takes. */
  private peer?: Peer & { readonly type: number };
  /** Whether it last named an interface by the number of a port, not the index of a link. */
  private usesPortNumbers?: boolean;

  constructor(
    private readonly stack: MctpStack,
    private readonly ring: () => void,
  ) {}

  call({ operation, argument, data }: Call): Reply | Promise<Reply> {
    switch (operation) {
      case Operation.bind:
        return this.bind(data);
      case Operation.connect:
        return this.connect(data);
      case Operation.send:
        return this.send(data.subarray(0, argument), data.subarray(argument));
      case Operation.receive:
        return this.receive(argument !== 0);
      case Operation.setExtended:
        this.extended = argument !== 0;
        return {};
      case Operation.getExtended:
        return { result: Number(this.extended) };
      case abi.TagIoctl.allocate:
      case abi.TagIoctl.drop: {
        // Until Linux 6.9 a tag held on every network, and libnvme 1.3 counts on that.
        const control = { ...abi.TagControl.decode(data), network: ANY_NETWORK };
        const tag = this.controlTag(operation === abi.TagIoctl.allocate, control);
        abi.TagControl.write(data, { tag });
        return { data };
      }
      case abi.TagIoctl.allocate2:
      case abi.TagIoctl.drop2: {
        const { localEid, ...control } = abi.TagControl2.decode(data);
        if (localEid !== NULL_EID && localEid !== ANY_EID) throw new SystemError('EINVAL');
        control.network ||= abi.DEFAULT_NETWORK;
        const tag = this.controlTag(operation === abi.TagIoctl.allocate2, control);
        abi.TagControl2.write(data, { tag });
        return { data };
      }
      default:
        throw new SystemError('EINVAL');
    }
  }

  deliver(datagram: Datagram): void {
    if (this.waiting.length >= MAX_WAITING_MESSAGES) return;
    this.waiting.push(datagram);
    this.ring();
  }

  close(): void {
    this.stack.release(this);
  }

  private connect(bytes: Buffer): Reply {
    if (bytes.length !== abi.SocketAddress.size) throw new SystemError('EINVAL');
    const { network, eid, type, tag, tagOwner, preallocated } = decodeOwnAddress(bytes);
    if (tag || tagOwner || preallocated || type !== typeIn(bytes)) throw new SystemError('EINVAL');
    if (this.peer || this.stack.bindings.has(this)) throw new SystemError('EADDRINUSE');
    this.peer = { network: network || abi.DEFAULT_NETWORK, eid, type };
    return {};
  }

  private async bind(bytes: Buffer): Promise<Reply> {
    const address = decodeOwnAddress(bytes);
    // The socket that had this before may be closed already: its close comes over another
    // connection, and may not be read yet.
    await setImmediate();
    if (this.stack.bindings.has(this)) throw new SystemError('EADDRINUSE');
    this.stack.bindings.add(this, this.bindingFor(address, typeIn(bytes)));
    return {};
  }

  private bindingFor({ network: given, eid: localEid }: Peer, type: number): Binding {
    const { peer } = this;
    // An EID means something only on one network.
    const network = given || (localEid === ANY_EID ? ANY_NETWORK : abi.DEFAULT_NETWORK);
    if (!peer) return { network, localEid, peerEid: ANY_EID, type };
    if (peer.type !== type || ![ANY_NETWORK, peer.network].includes(network))
      throw new SystemError('EINVAL');
    return { network: peer.network, localEid, peerEid: peer.eid, type };
  }

  private async send(bytes: Buffer, payload: Buffer): Promise<Reply> {
    const { eid, type, tag, tagOwner, preallocated, network } = decodeAddress(bytes);
    if (preallocated && !tagOwner) throw new SystemError('EINVAL');
    const direct = this.extended && bytes.length >= abi.ExtendedAddress.size;
    await this.stack.send(this, {
      peer: { network: network || abi.DEFAULT_NETWORK, eid },
      physical: direct ? this.physicalOf(bytes) : undefined,
      tag: tagOwner && !preallocated ? undefined : tag,
      tagOwner,
      body: Buffer.concat([Buffer.of(type), payload]),
    });
    return { result: payload.length };
  }

  private physicalOf(bytes: Buffer): Physical {
    const { interfaceIndex, hardwareLength, hardwarePadding, hardwareAddress } =
      abi.ExtendedAddress.decode(bytes);
    if (hardwarePadding || hardwareLength > abi.MAX_HARDWARE_ADDRESS_BYTES) {
      throw new SystemError('EINVAL');
    }
    this.usesPortNumbers = interfaceIndex < FIRST_LINK_INDEX;
    return { index: interfaceIndex, address: hardwareAddress.subarray(0, hardwareLength) };
  }

  private receive(peek: boolean): Reply {
    const datagram = peek ? this.waiting[0] : this.waiting.shift();
    if (!datagram) throw new SystemError('EAGAIN');
    const { message, network, from } = datagram;
    const byPortNumber = this.usesPortNumbers ?? !this.stack.tables.indexesAreKnown;
    const index = byPortNumber ? from?.port.number : from?.link.index;
    const address = from?.port.address ?? EMPTY;
    const { sourceEid: eid, tag, tagOwner, body } = message;
    const sender = abi.ExtendedAddress.encode(
      {
        ...{ family: abi.AF_MCTP, network, eid, type: body[0], tag, tagOwner },
        ...{ interfaceIndex: index, hardwareLength: address.length, hardwareAddress: address },
      },
      body.subarray(1),
    );
    const { size } = this.extended ? abi.ExtendedAddress : abi.SocketAddress;
    return { result: body.length - 1, data: AddressSize.encode({ size }, sender) };
  }

  /** Returns the tag field as the program gets it back. */
  private controlTag(allocate: boolean, control: Peer & { tag: number; flags: number }): number {
    const { tag, flags } = control;
    const wellFormed = allocate ? tag === 0 : (tag & ~abi.TAG_MASK) === abi.PREALLOCATED;
    if (flags || !wellFormed) throw new SystemError('EINVAL');
    if (allocate) return abi.PREALLOCATED | this.stack.tags.preallocate(this, control);
    this.stack.dropTag(this, control, tag & abi.TAG_MASK);
    return tag;
  }
}
