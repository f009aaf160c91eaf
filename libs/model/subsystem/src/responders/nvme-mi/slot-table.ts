import { AbortResult, SlotCode } from '@vssd/nvme-mi';

/** Each state, with what Get State reports. `interim` is sending More Processing Required. */
export const SLOT_STATES = {
  idle: SlotCode.idle,
  receive: SlotCode.receive,
  process: SlotCode.process,
  interim: SlotCode.process,
  transmit: SlotCode.transmit,
} as const;
export type SlotState = keyof typeof SLOT_STATES;

export const SLOT_EVENTS = {
  start: 'first packet',
  complete: 'last packet',
  drop: 'dropped',
  slow: 'over 100 ms remain',
  finish: 'work done',
  sent: 'all sent',
  abort: 'Abort',
  replay: 'Replay',
  reset: 'reset',
} as const;
export type SlotEvent = keyof typeof SLOT_EVENTS;

export const SLOT_CONDITIONS = {
  held: 'a response is held',
  announced: 'the wait was announced',
  partial: 'the work is partly done',
  unstoppable: 'the work cannot be stopped',
} as const;
export type SlotCondition = keyof typeof SLOT_CONDITIONS;

export interface Transition {
  /** Of a cell's transitions, the first whose condition holds is taken. The last has none. */
  readonly when?: SlotCondition;
  /** Default: the state stays. */
  readonly to?: SlotState;
  /** The slot gives up its command and its held response. */
  readonly forget?: true;
  /** What an Abort answers (CPAS). Without it, the answer is Unable to Abort. */
  readonly aborted?: number;
}

const STAY = [{}] as const;
const REFUSE = { when: 'unstoppable' } as const;
const BEGIN = { to: 'receive', forget: true } as const;
const END = { to: 'idle', forget: true } as const;
const ABORT_WORK = [
  REFUSE,
  { ...END, when: 'partial', aborted: AbortResult.partlyProcessed },
  { ...END, aborted: AbortResult.beforeProcessing },
] as const;

/** What every event does in every state. A Replay resends exactly when its transition has a `to`. */
export const SLOT_TABLE: Record<SlotState, Record<SlotEvent, readonly Transition[]>> = {
  idle: {
    start: [BEGIN],
    complete: STAY,
    drop: STAY,
    slow: STAY,
    finish: STAY,
    sent: STAY,
    abort: [{ ...END, aborted: AbortResult.nothingToAbort }],
    replay: [{ when: 'held', to: 'transmit' }, ...STAY],
    reset: [END],
  },
  receive: {
    start: [BEGIN],
    complete: [{ to: 'process' }],
    drop: [END],
    slow: STAY,
    finish: STAY,
    sent: STAY,
    abort: [{ ...END, aborted: AbortResult.beforeProcessing }],
    replay: STAY,
    reset: [END],
  },
  process: {
    start: [REFUSE, BEGIN],
    complete: STAY,
    drop: [END],
    slow: [{ when: 'announced' }, { to: 'interim' }],
    finish: [{ to: 'transmit' }],
    sent: STAY,
    abort: ABORT_WORK,
    replay: [{ when: 'announced', to: 'interim' }, ...STAY],
    reset: [END],
  },
  interim: {
    start: [REFUSE, BEGIN],
    complete: STAY,
    drop: STAY,
    slow: STAY,
    finish: [{ to: 'transmit' }],
    sent: [{ to: 'process' }],
    abort: ABORT_WORK,
    replay: [{ to: 'interim' }],
    reset: [END],
  },
  transmit: {
    start: [BEGIN],
    complete: STAY,
    drop: STAY,
    slow: STAY,
    finish: STAY,
    sent: [{ to: 'idle' }],
    abort: [{ ...END, aborted: AbortResult.nothingToAbort }],
    replay: [{ to: 'transmit' }],
    reset: [END],
  },
};
