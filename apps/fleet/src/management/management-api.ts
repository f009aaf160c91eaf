import { adminCalls } from './admin-calls';
import { configurationCalls } from './configuration-calls';
import type { Call, Conversation, EndpointCaller } from './endpoint-caller';
import { healthCalls } from './health-calls';
import type { ManagementApi, TypedCalls } from './typed-calls';

const CALLS: TypedCalls = { ...healthCalls, ...configurationCalls, ...adminCalls };

export function managementApi(caller: EndpointCaller): ManagementApi {
  const calls = CALLS as unknown as Record<
    string,
    (request: Call) => (conversation: Conversation) => Promise<unknown>
  >;
  const methods = Object.entries(calls).map(([name, prepare]) => [
    name,
    async (request: Call, signal?: AbortSignal) =>
      caller.converse(name, request, signal, prepare(request)),
  ]);
  return Object.fromEntries(methods) as ManagementApi;
}
