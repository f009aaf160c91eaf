import type { Placed } from '@vssd/catalog';
import { PacketHeader } from '@vssd/mctp';
import { decodeVdm, Routing, VdmHeader } from '@vssd/pcie';
import { decodeFrame, FrameHeader, MCTP_COMMAND_CODE } from '@vssd/smbus';
import { placed } from './reading';

export type Medium = 'smbus' | 'pcie';

/** An MCTP packet, out of its frame. */
export interface Unframed {
  readonly packet: Buffer;
  /** The physical addresses, as the frame gives them. */
  readonly source: number;
  readonly destination: number;
  readonly structures: readonly Placed[];
  readonly badPec?: boolean;
  /** A TLP that is not routed by ID. */
  readonly routing?: 'broadcast' | 'to root complex';
}

const structuresOf = (header: typeof FrameHeader | typeof VdmHeader): Placed[] => [
  placed(header),
  placed(PacketHeader, header.size),
];

const ROUTINGS = {
  [Routing.byId]: undefined,
  [Routing.broadcast]: 'broadcast',
  [Routing.toRootComplex]: 'to root complex',
} as const;

/** Undefined if the frame holds no MCTP packet. */
export function unframe(medium: Medium, frame: Buffer): Unframed | undefined {
  if (medium === 'pcie') {
    const vdm = decodeVdm(frame);
    if ('discard' in vdm) return undefined;
    const { packet, requesterId: source, targetId: destination, routing } = vdm;
    return {
      packet,
      source,
      destination,
      routing: ROUTINGS[routing],
      structures: structuresOf(VdmHeader),
    };
  }
  const decoded = decodeFrame(frame);
  const { source, destination, read } = FrameHeader.decode(frame);
  if (read || ('discard' in decoded && decoded.discard !== 'bad-pec')) return undefined;
  const packet = frame.subarray(FrameHeader.size, -1);
  return {
    packet,
    source,
    destination,
    badPec: 'discard' in decoded,
    structures: structuresOf(FrameHeader),
  };
}

/** The headers of a frame that was meant for MCTP, but is malformed. */
export function brokenStructures(medium: Medium, frame: Buffer): Placed[] | undefined {
  if (medium === 'pcie') return structuresOf(VdmHeader);
  return FrameHeader.fields.commandCode.read(frame) === MCTP_COMMAND_CODE
    ? structuresOf(FrameHeader)
    : undefined;
}
