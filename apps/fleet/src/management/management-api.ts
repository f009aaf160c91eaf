import type { ManagementServiceService, Rpc } from '@vssd/api';
import { adminCalls } from './admin-calls';
import { configurationCalls } from './configuration-calls';
import type { Call, Conversation, EndpointCaller } from './endpoint-caller';
import { healthCalls } from './health-calls';

type Api = Rpc<ManagementServiceService>;

/** Each call checks its request, and returns the conversation to hold with the endpoint. */
export type TypedCalls = {
  [Name in keyof Api]: (
    request: Parameters<Api[Name]>[0],
  ) => (conversation: Conversation) => ReturnType<Api[Name]>;
};

const CALLS: TypedCalls = { ...healthCalls, ...configurationCalls, ...adminCalls };

export function managementApi(caller: EndpointCaller): Api {
  const calls = CALLS as unknown as Record<
    string,
    (request: Call) => (conversation: Conversation) => Promise<unknown>
  >;
  const methods = Object.entries(calls).map(([name, prepare]) => [
    name,
    async (request: Call, signal?: AbortSignal) =>
      caller.converse(name, request, signal, prepare(request)),
  ]);
  return Object.fromEntries(methods) as Api;
}
