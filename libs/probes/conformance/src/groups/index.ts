import type { Check } from '../check';
import { BRIDGING } from './bridging';
import { COMMANDS } from './commands';
import { CONFIGURATION } from './configuration';
import { CONTROL } from './control';
import { ERRORS } from './errors';
import { INDEPENDENCE } from './independence';
import { PACKETS } from './packets';
import { PRIMITIVES } from './primitives';
import { RESETS } from './resets';
import { VPD } from './vpd';

/** In the order in which they run. */
export const GROUPS = {
  mctp: [...CONTROL, ...PACKETS],
  bridging: BRIDGING,
  errors: ERRORS,
  primitives: PRIMITIVES,
  commands: [...COMMANDS, ...CONFIGURATION],
  vpd: VPD,
  independence: INDEPENDENCE,
  resets: RESETS,
} satisfies Record<string, Check[]>;

export type GroupName = keyof typeof GROUPS;
export const GROUP_NAMES = Object.keys(GROUPS) as GroupName[];
