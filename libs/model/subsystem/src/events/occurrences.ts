import {
  EventId,
  EventScope,
  MI_PORT_SCOPE,
  OccurrenceHeader,
  OccurrenceList,
  ShutdownInfo,
} from '@vssd/nvme-mi';
import { isLegacy, type PortSpec, type UnitSpec } from '@vssd/spec';
import type { Device } from '../device';
import { compositeReadings, shutdownStatus } from '../health/readings';
import type { ControllerState } from '../state';
import type { Occurrence } from './state';

type Reading = Omit<Occurrence, 'id'>;

interface EventKind {
  readonly name: string;
  /** Its scope and its information, in words. */
  readonly content: string;
  /** Its state now, in each of its scopes. */
  read(device: Device): Reading[];
}

const MAX_OCCURRENCES = 255;

function ofControllers(info?: (controller: ControllerState) => number): EventKind['read'] {
  return ({ state }) =>
    state.controllers.map((controller, scopeId) => ({
      scope: EventScope.controller,
      scopeId,
      info: info?.(controller),
    }));
}

function ofSubsystem(info?: (device: Device) => number): EventKind['read'] {
  return (device) => [{ scope: EventScope.subsystem, scopeId: 0, info: info?.(device) }];
}

const shutdownInfo = (status: number, subsystem?: boolean): number =>
  ShutdownInfo.encode({ status, subsystem }).readUInt8();

function shutdowns(device: Device): Reading[] {
  const { controllers } = device.state;
  const read = controllers.every(({ shutdown }) => shutdown?.subsystem)
    ? ofSubsystem(() => shutdownInfo(Math.min(...controllers.map(shutdownStatus)), true))
    : ofControllers((each) => shutdownInfo(shutdownStatus(each), each.shutdown?.subsystem));
  return read(device);
}

function links(device: Device): Reading[] {
  return device.spec.pciePorts.map(({ id }) => ({
    scope: EventScope.port,
    scopeId: MI_PORT_SCOPE | id,
    info: Number(device.isUp(id)),
  }));
}

const enabled = ofControllers((controller) => Number(controller.enabled));
const composite = (key: keyof ReturnType<typeof compositeReadings>): EventKind['read'] =>
  ofSubsystem((device) => compositeReadings(device)[key]);
const leastSpare = ({ state }: Device): number =>
  Math.min(...state.controllers.map(({ sparePercent }) => sparePercent));

/** The supported events, by id. Those without information cannot be sampled: `latch` tells of them. */
export const EVENT_KINDS: ReadonlyMap<number, EventKind> = new Map<number, EventKind>([
  [EventId.ready, { name: 'Controller ready', content: 'Controller: CSTS.RDY', read: enabled }],
  [
    EventId.fatal,
    {
      name: 'Controller fatal',
      content: 'Controller: CSTS.CFS',
      read: ofControllers(({ fatal }) => (fatal ? 1 : 0)),
    },
  ],
  [
    EventId.shutdown,
    {
      name: 'Shutdown status',
      content: 'Controller, or the subsystem if that shuts down: SHST and ST',
      read: shutdowns,
    },
  ],
  [EventId.enabled, { name: 'Controller enable', content: 'Controller: CC.EN', read: enabled }],
  [
    EventId.namespacesChanged,
    { name: 'Namespace attributes changed', content: 'Controller', read: ofControllers() },
  ],
  [
    EventId.firmwareActivated,
    { name: 'Firmware activated', content: 'Subsystem', read: ofSubsystem() },
  ],
  [
    EventId.temperature,
    {
      name: 'Composite temperature',
      content: 'Subsystem: as in its health poll',
      read: composite('temperature'),
    },
  ],
  [
    EventId.lifeUsed,
    {
      name: 'Drive life used',
      content: 'Subsystem: the highest percentage',
      read: composite('lifeUsedPercent'),
    },
  ],
  [
    EventId.spare,
    {
      name: 'Available spare',
      content: 'Subsystem: the lowest percentage',
      read: ofSubsystem(leastSpare),
    },
  ],
  [
    EventId.warnings,
    {
      name: 'SMART warnings',
      content: 'Subsystem: the inverted warnings',
      read: composite('invertedWarnings'),
    },
  ],
  [
    EventId.telemetryAvailable,
    { name: 'Telemetry available', content: 'Controller', read: ofControllers() },
  ],
  [
    EventId.linkActive,
    { name: 'PCIe link active', content: 'Port: 1 if the link is up', read: links },
  ],
  [
    EventId.sanitizeFailed,
    {
      name: 'Sanitize failure mode',
      content: 'Subsystem: 1 while it is in that mode',
      read: ofSubsystem(({ state }) => (state.sanitizeFailed ? 1 : 0)),
    },
  ],
]);

/** NVMe-MI 1.2 had no event messages. */
export function sendsEvents(spec: UnitSpec, port: PortSpec): boolean {
  return port.events && port.endpoints.length > 0 && !isLegacy(spec);
}

/** The present state of the given events. */
export function readEvents(
  device: Device,
  ids: readonly number[],
  controllers: boolean,
): Occurrence[] {
  return ids
    .flatMap(
      (id) =>
        EVENT_KINDS.get(id)
          ?.read(device)
          .map((reading) => ({ id, ...reading })) ?? [],
    )
    .filter(({ scope }) => controllers || scope !== EventScope.controller);
}

/** What tells one occurrence from another. */
export const keyOf = ({ id, scope, scopeId }: Occurrence): string => `${id}/${scope}/${scopeId}`;

/** An occurrence list. One whose body would exceed `room` is a bare header that says so. */
export function encodeOccurrences(
  occurrences: readonly Occurrence[],
  room: number,
  transmission: { generation?: number; retries?: number } = {},
): Buffer {
  const body = Buffer.concat(
    occurrences.map(({ info, ...identity }) => {
      const bytes = Buffer.from(info === undefined ? [] : [info]);
      const lengths = { headerLength: OccurrenceHeader.size, infoLength: bytes.length };
      return OccurrenceHeader.encode({ ...identity, ...lengths }, bytes);
    }),
  );
  const header = { ...transmission, headerLength: OccurrenceList.size };
  if (body.length > room || occurrences.length > MAX_OCCURRENCES) {
    return OccurrenceList.encode({ ...header, overflow: true });
  }
  const totalLength = OccurrenceList.size + body.length;
  return OccurrenceList.encode({ ...header, count: occurrences.length, totalLength }, body);
}
