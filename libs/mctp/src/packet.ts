import { bits, type Brand, type Decoded, flag, struct, u8 } from '@vssd/wire';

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

export function packetCount(body: Buffer, mtu: number): number {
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
  const packets: Buffer[] = [];
  for (let index = from; index < Math.min(to, count); index++) {
    const header = {
      version: HEADER_VERSION,
      destinationEid: envelope.destinationEid,
      sourceEid: envelope.sourceEid,
      start: index === 0,
      end: index === count - 1,
      sequence: index % 4,
      tagOwner: envelope.tagOwner,
      tag: envelope.tag,
    };
    packets.push(PacketHeader.encode(header, body.subarray(index * mtu, (index + 1) * mtu)));
  }
  return packets;
}
