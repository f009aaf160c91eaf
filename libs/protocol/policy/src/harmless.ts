import { type Command, commandWith } from '@vssd/catalog';

/** It only reads. The catalogue lacks it, as no virtual drive answers it and no rule names it. */
const GET_VENDOR_MESSAGE_SUPPORT = 0x06;

/** Whether a command changes nothing, unless one of its fields asks for it. */
export const isHarmless = ({ set, opcode }: Pick<Command, 'set' | 'opcode'>): boolean =>
  commandWith(set, opcode)?.readsOnly ??
  (set === 'control' && opcode === GET_VENDOR_MESSAGE_SUPPORT);
