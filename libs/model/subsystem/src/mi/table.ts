import { BUFFER_READ, BUFFER_WRITE } from './buffer-access';
import type { MiCommand } from './command';
import { CONFIGURATION_GET, CONFIGURATION_SET } from './configuration';
import { READ_DATA_STRUCTURE } from './data-structures';
import { CONTROLLER_HEALTH_POLL, SUBSYSTEM_HEALTH_POLL } from './health-polls';
import { RESET, SHUTDOWN } from './power';
import { SES_RECEIVE, SES_SEND } from './ses';
import { VPD_READ, VPD_WRITE } from './vpd';

export const MI_COMMANDS: readonly MiCommand[] = [
  READ_DATA_STRUCTURE,
  SUBSYSTEM_HEALTH_POLL,
  CONTROLLER_HEALTH_POLL,
  CONFIGURATION_SET,
  CONFIGURATION_GET,
  VPD_READ,
  VPD_WRITE,
  RESET,
  SES_RECEIVE,
  SES_SEND,
  BUFFER_READ,
  BUFFER_WRITE,
  SHUTDOWN,
];

export const MI_BY_OPCODE = new Map(MI_COMMANDS.map((row) => [row.opcode, row]));
