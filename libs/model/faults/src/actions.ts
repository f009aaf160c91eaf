import type { CommandSet } from '@vssd/catalog';
import { BASELINE_MTU } from '@vssd/mctp';
import { MAX_MESSAGE_BYTES, MIC_BYTES } from '@vssd/nvme-mi';
import { Arguments } from './arguments';
import { unknownName } from './rule-error';
import type { Verdict } from './verdict';

export const ELEMENTS = ['mctp', 'eeprom', 'basic-management', 'arp'] as const;
export type ElementName = (typeof ELEMENTS)[number];

/** Where a request can meet a rule: in a set of commands, or at an SMBus element. */
export type Place = CommandSet | ElementName;

export interface Action {
  readonly places: readonly Place[];
  /** It needs an SMBus port. */
  readonly smbusOnly?: true;
  apply(verdict: Verdict): void;
}

export interface ActionRow extends Omit<Action, 'apply'> {
  readonly usage: string;
  readonly summary: string;
  /** Reads its arguments, and returns what it adds to a verdict. */
  read(given: Arguments, name: string): Action['apply'];
}

const COMMANDS = ['mi', 'admin', 'pcie'] as const;
const NVME_MI = [...COMMANDS, 'primitive'] as const;
const MESSAGES = [...NVME_MI, 'control'] as const;

export const MAX_BODY_BYTES = MAX_MESSAGE_BYTES - MIC_BYTES;
const LAST_PACKET = MAX_MESSAGE_BYTES / BASELINE_MTU - 1;
const MAX_PATCH_END = 65536;
export const MAX_INTERIM_RESPONSES = 10_000;
/** By default a client is told to wait this much longer than it has to, so that it does not time out. */
const WAIT_MARGIN_MS = 1000;

const dropRequest = (): Action['apply'] => (verdict) => (verdict.dropRequest = true);

function packetAction(
  list: 'lose' | 'duplicate' | 'reorder' | 'badPec',
  last = LAST_PACKET,
): ActionRow['read'] {
  return (given, name) => {
    const packet = given.integer(name, 0, last, 0);
    return (verdict) => verdict.tamper()[list].push(packet);
  };
}

/** Every action. Adding one means one row, and a field of Verdict that hooks.ts or the bus reads. */
export const ACTIONS: Readonly<Record<string, ActionRow>> = {
  'drop-request': {
    usage: 'drop-request',
    summary: 'The request is acknowledged on the bus, and then ignored',
    places: [...MESSAGES, 'mctp'],
    read: dropRequest,
  },
  'drop-response': {
    usage: 'drop-response',
    summary: 'The command runs, and its response is lost. Replay recovers it',
    places: MESSAGES,
    read: () => (verdict) => (verdict.tamper().drop = true),
  },
  mute: {
    usage: 'mute',
    summary:
      'NVMe-MI commands and Control Primitives are ignored, while MCTP control still answers',
    places: NVME_MI,
    read: dropRequest,
  },
  delay: {
    usage: 'delay=TIME[,announced]',
    summary:
      'The response comes late. A command holds its slot meanwhile, and with `announced` sends More Processing Required',
    places: MESSAGES,
    read(given, name) {
      const [delayMs, announced] = [given.milliseconds(name), given.flag('announced')];
      return (verdict) => {
        verdict.delayMs += delayMs;
        verdict.announced ||= announced;
      };
    },
  },
  'hold-response': {
    usage: 'hold-response',
    summary:
      "The response waits for the same controller's next request, and comes before the answer to that",
    places: MESSAGES,
    read: () => (verdict) => (verdict.tamper().hold = true),
  },
  status: {
    usage: 'status=CODE[,detail=N]',
    summary:
      'The command does not run, and gets this NVMe-MI status or MCTP completion code. `detail` is bytes 7:5 of an NVMe-MI response',
    places: MESSAGES,
    read(given, name) {
      const forced = {
        status: given.integer(name, 0, 0xff),
        detail: given.integer('detail', 0, 0xffffff, 0),
      };
      return (verdict) => (verdict.forced ??= forced);
    },
  },
  'nvme-status': {
    usage: 'nvme-status=CODE',
    summary:
      'The Admin command does not run, and gets this NVMe status: the code in bits 7:0, its type in 10:8, Do Not Retry in 14',
    places: ['admin'],
    read(given, name) {
      const forced = { nvmeStatus: given.integer(name, 0, 0x7fff) };
      return (verdict) => (verdict.forced ??= forced);
    },
  },
  'more-processing': {
    usage: 'more-processing[=COUNT|forever][,every=TIME][,wait=TIME][,padded]',
    summary:
      'More Processing Required comes COUNT times (1), one in `every` (100ms), each announcing `wait` (1s more than `every`), before the response. `padded` gives it the 24 bytes of an Admin response',
    places: COMMANDS,
    read(given, name) {
      const count = given.is(name, 'forever')
        ? Infinity
        : given.integer(name, 1, MAX_INTERIM_RESPONSES, 1);
      const everyMs = given.milliseconds('every', 100);
      const fault = {
        count,
        everyMs,
        waitMs: given.milliseconds('wait', everyMs + WAIT_MARGIN_MS),
        padded: given.flag('padded'),
      };
      return (verdict) => (verdict.moreProcessing ??= fault);
    },
  },
  cut: {
    usage: 'cut=K',
    summary:
      'The response stops before packet K, as if its receiver had gone. On SMBus the endpoint pauses in Transmit',
    places: MESSAGES,
    read(given, name) {
      const packet = given.integer(name, 0, LAST_PACKET);
      return (verdict) => (verdict.tamper().cut ??= packet);
    },
  },
  'lose-packet': {
    usage: 'lose-packet[=K]',
    summary: 'Packet K (0) of the response is lost',
    places: MESSAGES,
    read: packetAction('lose'),
  },
  'duplicate-packet': {
    usage: 'duplicate-packet[=K]',
    summary: 'Packet K (0) of the response comes twice',
    places: MESSAGES,
    read: packetAction('duplicate'),
  },
  'reorder-packet': {
    usage: 'reorder-packet[=K]',
    summary: 'Packet K (0) of the response comes after packet K + 1',
    places: COMMANDS,
    read: packetAction('reorder', LAST_PACKET - 1),
  },
  'corrupt-mic': {
    usage: 'corrupt-mic',
    summary: 'The response has a wrong Message Integrity Check. Replay brings the right one',
    places: NVME_MI,
    read: () => (verdict) => (verdict.corruptMic = true),
  },
  'corrupt-pec': {
    usage: 'corrupt-pec[=K]',
    summary: 'Packet K (0) of the response, or a Basic Management read, has a wrong PEC',
    places: [...MESSAGES, 'basic-management'],
    smbusOnly: true,
    read: packetAction('badPec'),
  },
  'omit-pec': {
    usage: 'omit-pec',
    summary: 'A Basic Management read has FFh where its PEC should be',
    places: ['basic-management'],
    read: () => (verdict) => (verdict.omitPec = true),
  },
  patch: {
    usage: 'patch=OFFSET:HEX',
    summary:
      "Bytes are replaced under valid checksums. Offsets count from a response's type byte, or from the start of the VPD or of the Basic Management structure",
    places: [...MESSAGES, 'eeprom', 'basic-management'],
    read(given, name) {
      const patch = given.patch(name, MAX_PATCH_END);
      return (verdict) => verdict.patches.push(patch);
    },
  },
  truncate: {
    usage: 'truncate=LENGTH',
    summary: 'The response is cut to this many bytes, under valid checksums',
    places: MESSAGES,
    read(given, name) {
      const length = given.integer(name, 1, MAX_BODY_BYTES);
      return (verdict) => (verdict.length = Math.min(verdict.length, length));
    },
  },
  nack: {
    usage: 'nack',
    summary: 'The drive does not acknowledge a transfer',
    places: ELEMENTS,
    read: () => (verdict) => (verdict.nack = true),
  },
  'hold-bus': {
    usage: 'hold-bus=TIME',
    summary: 'The drive stretches the clock, so that this transfer and all others on its bus wait',
    places: ELEMENTS,
    read(given, name) {
      const holdMs = given.milliseconds(name);
      return (verdict) => (verdict.holdBusMs += holdMs);
    },
  },
};

/** Throws a RuleError. */
export function parseAction(text: string): Action & { readonly name: string } {
  const given = new Arguments(text);
  const { name } = given;
  const row = Object.hasOwn(ACTIONS, name) ? ACTIONS[name] : undefined;
  if (!row) throw unknownName('action', 'action', name, Object.keys(ACTIONS));
  const apply = row.read(given, name);
  given.finish(row.usage);
  return { name, places: row.places, smbusOnly: row.smbusOnly, apply };
}
