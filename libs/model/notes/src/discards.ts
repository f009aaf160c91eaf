import { StateFlag } from '@vssd/nvme-mi';

/** Every reason to drop input: its explanation, and the Get State flag that it sets. */
export const DISCARDS = {
  'bad-frame': ['the SMBus frame is not a well-formed MCTP block write', StateFlag.badPacket],
  'bad-pec': ['the PEC is wrong', StateFlag.badPacket],
  'bad-tlp': ['the TLP is malformed or poisoned', StateFlag.badPacket],
  'not-mctp': ['the TLP is not an MCTP vendor-defined message', 0],
  'wrong-target': ['the TLP is not routed to this port', 0],
  'no-endpoint': ['the port has no Management Endpoint', 0],
  'bad-version': ['the MCTP header version is not 1', StateFlag.badHeaderVersion],
  'broadcast-source': ['the source EID is FFh', 0],
  'unknown-eid': ['the destination EID is not assigned here', StateFlag.unknownDestination],
  'unexpected-response': ['nothing waits for a response with this tag', StateFlag.badTag],
  'oversized-packet': ['the payload is larger than the MTU', StateFlag.unsupportedUnit],
  'empty-packet': ['the first packet has no message type', 0],
  'no-start-packet': ['the packet continues no open message', StateFlag.unexpectedPacket],
  'sequence-gap': ['the sequence number does not follow the last', StateFlag.sequenceGap],
  'inconsistent-packet-size': [
    'the packet has the wrong size for its place',
    StateFlag.incorrectUnit,
  ],
  'message-too-long': ['the message is longer than 4,224 bytes', 0],
  'unsupported-type': ['the message type is not supported at this EID', 0],
  'bad-control': ['the control message is not a well-formed request in one packet', 0],
  'bad-mic': ['the Message Integrity Check is wrong or missing', StateFlag.badMic],
  'not-a-request': ['the NVMe-MI message is marked as a response', 0],
  'slot-busy': ['the slot holds a command that cannot be aborted', 0],
} as const satisfies Record<string, readonly [string, number]>;

export type DiscardReason = keyof typeof DISCARDS;

export function isDiscardReason(text: string): text is DiscardReason {
  return Object.hasOwn(DISCARDS, text);
}

/** Such as `bad-pec: the PEC is wrong`. */
export function explainDiscard(reason: DiscardReason): string {
  return `${reason}: ${DISCARDS[reason][0]}`;
}
