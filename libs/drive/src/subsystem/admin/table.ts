import type { AdminCommand } from './command';
import { IDENTIFY } from './identify';
import { GET_LOG_PAGE } from './logs';
import { MI_RECEIVE, MI_SEND } from './tunnel';

export const ADMIN_COMMANDS: readonly AdminCommand[] = [
  GET_LOG_PAGE,
  IDENTIFY,
  MI_SEND,
  MI_RECEIVE,
];
