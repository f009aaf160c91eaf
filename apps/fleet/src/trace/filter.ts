import { invalid, quoted, type ReadTraceRequest, TraceKind, type TraceRecord } from '@vssd/api';
import { TRACED_COMMANDS } from '@vssd/dissect';
import type { Drive } from '../drives/drive';

const isProblem = ({ kind, discardReason, acknowledged }: TraceRecord): boolean =>
  kind === TraceKind.TRACE_KIND_FAULT ||
  kind === TraceKind.TRACE_KIND_VIOLATION ||
  discardReason !== '' ||
  (kind === TraceKind.TRACE_KIND_FROM_DRIVE && !acknowledged);

/** Throws if the request names something that no record of this drive can have. */
export function filterOf(
  drive: Drive,
  request: ReadTraceRequest,
): (record: TraceRecord) => boolean {
  const { port, endpoint, kinds, commands, controller, problemsOnly } = request;
  if (port !== '') drive.port(port);
  const endpointPort = endpoint === '' ? undefined : drive.endpoint(endpoint);
  // A carrier's subsystems share its SMBus, so that needs no prefix.
  const isOnPort = (name: string): boolean =>
    port === '' || name === port || name.endsWith(`/${port}`);
  if (
    endpointPort &&
    !isOnPort(endpointPort.unit.spec.ports[endpointPort.endpoint.portId]?.name ?? '')
  )
    throw invalid(`endpoint: ${endpoint} is not on the port ${port}`);
  const badKind = kinds.find(
    (kind) => kind <= TraceKind.TRACE_KIND_UNSPECIFIED || !(kind in TraceKind),
  );
  if (badKind !== undefined) throw invalid(`kinds: ${badKind} is no kind of record`);
  const badCommand = commands.find((name) => !TRACED_COMMANDS.includes(name));
  if (badCommand !== undefined)
    throw invalid(
      `commands: there is no command ${quoted(badCommand)}; there are ${TRACED_COMMANDS.join(', ')}`,
    );

  return (record) =>
    (kinds.length === 0 || kinds.includes(record.kind)) &&
    (commands.length === 0 || commands.includes(record.command)) &&
    (!problemsOnly || isProblem(record)) &&
    (record.port === '' ||
      (isOnPort(record.port) &&
        (endpoint === '' || record.endpoint === endpoint) &&
        (controller === undefined || record.controller === controller)));
}
