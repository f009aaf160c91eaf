import type { ManagementServiceService, Rpc } from '@vssd/api';
import type { Conversation } from './endpoint-caller';

export type ManagementApi = Rpc<ManagementServiceService>;

/**
 * Each call checks its request, and returns a function that exchanges the messages with the
 * endpoint.
 */
export type TypedCalls = {
  [Name in keyof ManagementApi]: (
    request: Parameters<ManagementApi[Name]>[0],
  ) => (conversation: Conversation) => ReturnType<ManagementApi[Name]>;
};
