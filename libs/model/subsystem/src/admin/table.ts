import type { AdminCommand } from './command';
import { GET_FEATURES, SET_FEATURES } from './features/commands';
import { FIRMWARE_COMMIT } from './firmware';
import { FIRMWARE_DOWNLOAD } from './firmware-download';
import { FORMAT } from './format';
import { IDENTIFY } from './identify';
import { LOCKDOWN } from './lockdown';
import { GET_LOG_PAGE } from './logs/get-log-page';
import { NAMESPACE_ATTACHMENT, NAMESPACE_MANAGEMENT } from './namespace-management';
import { SANITIZE } from './sanitize';
import { SECURITY_RECEIVE, SECURITY_SEND } from './security';
import { SELF_TEST } from './self-test';
import { MI_RECEIVE, MI_SEND } from './tunnel';

export const ADMIN_COMMANDS: readonly AdminCommand[] = [
  GET_LOG_PAGE,
  IDENTIFY,
  SET_FEATURES,
  GET_FEATURES,
  NAMESPACE_MANAGEMENT,
  FIRMWARE_COMMIT,
  FIRMWARE_DOWNLOAD,
  SELF_TEST,
  NAMESPACE_ATTACHMENT,
  MI_SEND,
  MI_RECEIVE,
  LOCKDOWN,
  FORMAT,
  SECURITY_SEND,
  SECURITY_RECEIVE,
  SANITIZE,
];

export const ADMIN_BY_OPCODE = new Map(ADMIN_COMMANDS.map((row) => [row.opcode, row]));
