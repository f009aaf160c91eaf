import { allocate, bits, type Brand, copyInto, type Decoded, flag, struct, u8 } from '@vssd/wire';

export type Eid = Brand<'Eid'>;
export const toEid = (value: number): Eid => value as Eid;

export const NULL_EID = toEid(0x00);
export const BROADCAST_EID = toEid(0xff);
export const FIRST_EID = 0x08;
export const LAST_EID = 0xfe;

export function isAssignable(eid: number): boolean {
  return eid >= FIRST_EID && eid <= LAST_EID;
}

export const HEADER_VERSION = 1;
/** The payload size that every endpoint accepts. */
export const BASELINE_MTU = 64;

export const MessageType = { control: 0x00, nvmeMi: 0x04 } as const;

export const PacketHeader = struct('MCTP packet', 4, {
  version: bits(0, 3, 0),
  destinationEid: u8<Eid>(1),
  sourceEid: u8<Eid>(2),
  start: flag(3, 7), // SOM
  end: flag(3, 6), // EOM
  sequence: bits(3, 5, 4),
  tagOwner: flag(3, 3), // TO
  tag: bits(3, 2, 0),
});
export type PacketHeader = Decoded<typeof PacketHeader>;

const { fields } = PacketHeader;

/** `PacketHeader.decode`, for the way of every frame. */
export function headerOf(packet: Buffer): PacketHeader {
  return {
    version: fields.version.read(packet),
    destinationEid: fields.destinationEid.read(packet),
    sourceEid: fields.sourceEid.read(packet),
    start: fields.start.read(packet),
    end: fields.end.read(packet),
    sequence: fields.sequence.read(packet),
    tagOwner: fields.tagOwner.read(packet),
    tag: fields.tag.read(packet),
  };
}

/** The first byte of a message. */
export const MessageHeader = struct('MCTP message', 1, {
  integrityCheck: flag(0, 7), // IC
  type: bits(0, 6, 0),
});

/** What all packets of a message have in common. */
export type Envelope = Pick<PacketHeader, 'destinationEid' | 'sourceEid' | 'tag' | 'tagOwner'>;

export function replyEnvelope(request: Envelope, ownEid: Eid): Envelope {
  return {
    destinationEid: request.sourceEid,
    sourceEid: ownEid,
    tag: request.tag,
    tagOwner: false,
  };
}

export function packetCount(body: { readonly length: number }, mtu: number): number {
  return Math.ceil(body.length / mtu);
}

/** Packets `from` up to `to` of a message. Sequence numbers start at 0. */
export function fragment(
  envelope: Envelope,
  body: Buffer,
  mtu: number,
  from = 0,
  to = Infinity,
): Buffer[] {
  const count = packetCount(body, mtu);
  const packets = new Array<Buffer>(Math.max(0, Math.min(to, count) - from));
  for (let index = from; index < from + packets.length; index++) {
    const start = index * mtu;
    const end = Math.min(start + mtu, body.length);
    const packet = allocate(PacketHeader.size + end - start, PacketHeader.size);
    fields.version.write(packet, HEADER_VERSION);
    fields.destinationEid.write(packet, envelope.destinationEid);
    fields.sourceEid.write(packet, envelope.sourceEid);
    fields.start.write(packet, index === 0);
    fields.end.write(packet, index === count - 1);
    fields.sequence.write(packet, index % 4);
    fields.tagOwner.write(packet, envelope.tagOwner);
    fields.tag.write(packet, envelope.tag);
    copyInto(packet, PacketHeader.size, body, start, end);
    packets[index - from] = packet;
  }
  return packets;
}
