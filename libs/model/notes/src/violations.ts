import type { Verdict } from '@vssd/faults';
import { type DiscardReason, DISCARDS } from './discards';

/**
 * The discards that can only be a BMC's mistake. Sending to an EID that was lost, or probing, is
 * not one.
 */
const MISTAKEN_PACKETS = [
  'bad-frame',
  'bad-pec',
  'bad-tlp',
  'bad-version',
  'broadcast-source',
  'unexpected-response',
  'oversized-packet',
  'empty-packet',
  'no-start-packet',
  'sequence-gap',
  'inconsistent-packet-size',
  'message-too-long',
  'bad-control',
  'bad-mic',
  'not-a-request',
] as const satisfies readonly DiscardReason[];

const MISTAKEN_USE = {
  'busy-slot': 'a command was sent to a slot that was not idle',
  'early-access': 'the port was used before its power-up time had passed',
  'abandoned-transfer': 'the controller stopped acknowledging what the drive sent to it',
  'mtu-change': 'the MTU was changed while another command was under way on the port',
  'unacknowledged-event': 'an Asynchronous Event Message was never acknowledged',
};

export type ViolationKind = (typeof MISTAKEN_PACKETS)[number] | keyof typeof MISTAKEN_USE;

/** Every mistake of a BMC that a drive records, with its explanation. */
export const VIOLATIONS = {
  ...MISTAKEN_USE,
  ...Object.fromEntries(MISTAKEN_PACKETS.map((reason) => [reason, DISCARDS[reason][0]])),
} as Readonly<Record<ViolationKind, string>>;

export function isViolationKind(text: string): text is ViolationKind {
  return Object.hasOwn(VIOLATIONS, text);
}

/** Something for the trace. `endpoint` is the index on the port. */
export interface Note {
  readonly kind: 'fault' | 'violation';
  readonly name: string;
  readonly detail: string;
  readonly endpoint?: number;
}

export function violationNote(name: ViolationKind, endpoint?: number, particulars?: string): Note {
  return {
    kind: 'violation',
    name,
    endpoint,
    detail: VIOLATIONS[name] + (particulars ? `: ${particulars}` : ''),
  };
}

export function faultNotes({ fired }: Verdict, endpoint?: number): Note[] {
  return fired.map(({ name, action }) => ({ kind: 'fault', name, detail: action, endpoint }));
}
