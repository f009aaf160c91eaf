import {
  type BridgeState,
  type ControllerState,
  type Drive,
  type DriveState,
  type EndpointState,
  PortKind,
  type PortState,
  Power,
  type Route,
  SlotState,
} from '@vssd/client';
import { ShutdownStatus } from '@vssd/nvme-mi';
import { aligned } from '../support/output';
import { flagsText } from './health';

/** The last word of an enum value's name: `on` for POWER_ON. */
const wordOf = (name: string): string => name.slice(name.lastIndexOf('_') + 1).toLowerCase();
const hex = (value: number): string => value.toString(16).padStart(2, '0');
const eidText = (eid: number): string => (eid === 0 ? 'no EID' : `EID ${eid}`);
const present = (parts: (string | false | undefined)[]): string[] =>
  parts.filter((part): part is string => !!part);

export function labelsText(labels: Record<string, string>): string {
  const value = (text: string): string => (/^[^\s"\\]+$/.test(text) ? text : JSON.stringify(text));
  return Object.entries(labels)
    .map(([key, text]) => `${key}=${value(text)}`)
    .sort()
    .join(' ');
}

export function controllerTitle(controller: ControllerState, state: DriveState): string {
  const prefix = state.subsystems.length > 1 ? `${controller.subsystem}/` : '';
  return `controller ${prefix}${controller.controllerId}`;
}

export function controllerStatus({
  fatal,
  shutdownStatus,
  enabled,
  ready,
}: ControllerState): string {
  if (fatal) return 'fatal';
  if (shutdownStatus === ShutdownStatus.inProgress) return 'shutting down';
  if (shutdownStatus === ShutdownStatus.complete) return 'shut down';
  if (!enabled) return 'disabled';
  return ready ? 'ready' : 'not ready';
}

function routeText({ kind, address, muxes, contested }: Route): string {
  if (kind === PortKind.PORT_KIND_PCIE) {
    return `${hex(address >> 8)}:${hex((address >> 3) & 0x1f)}.${address & 7}`;
  }
  const ways = muxes.map(({ address, channels }) => {
    const byte = channels.findIndex(Boolean);
    return `mux 0x${hex(address)} channel ${byte * 8 + Math.log2(channels[byte] ?? 0)}`;
  });
  return [...ways, `address 0x${hex(address)}${contested ? ' (contested)' : ''}`].join(', ');
}

function bridgeText({ eid, separate, poolStart, poolSize }: BridgeState): string {
  const name = separate ? 'separate bridge' : 'bridge';
  if (eid === 0) return name;
  const pool = poolSize > 1 ? `${poolStart}-${poolStart + poolSize - 1}` : poolStart;
  return `${name} EID ${eid} with ${poolStart === 0 ? 'no pool' : `pool ${pool}`}`;
}

function portText({ name, route, up, inReset, bridge, eepromAddress }: PortState): string {
  const parts = present([
    route && routeText(route),
    inReset ? 'held in reset' : !up && 'down',
    eepromAddress !== 0 && `EEPROM 0x${hex(eepromAddress)}`,
    bridge && bridgeText(bridge),
  ]);
  return `${name}  ${parts.join(', ')}`;
}

function endpointRow({ name, eid, mtu, frequencyKhz, slots, health }: EndpointState): string[] {
  const busy = slots.map(
    (slot, number) =>
      slot !== SlotState.SLOT_STATE_IDLE && `slot ${number} in ${wordOf(SlotState[slot])}`,
  );
  const details = present([`MTU ${mtu}`, frequencyKhz > 0 && `${frequencyKhz} kHz`, ...busy]);
  return [name, eidText(eid), details.join(', '), `flags ${flagsText(health?.subsystem?.flags)}`];
}

function controllerRow(controller: ControllerState, state: DriveState): string[] {
  const { temperatureCelsius, sparePercent, lifeUsedPercent, health } = controller;
  return [
    controllerTitle(controller, state),
    controllerStatus(controller),
    `${temperatureCelsius} °C, spare ${sparePercent}%, used ${lifeUsedPercent}%`,
    `flags ${flagsText(health?.subsystem?.flags)}`,
  ];
}

function heading(drive: Drive, { power, absent, clockMs, subsystems }: DriveState): string[] {
  const title = present([
    drive.profile,
    absent ? 'pulled out' : `power ${wordOf(Power[power])}`,
    clockMs !== undefined && `clock ${clockMs} ms`,
  ]);
  const identities = subsystems.map(
    ({ model, firmware, serial }) => `${model} ${firmware}, serial ${serial}`,
  );
  const alone = identities.length === 1;
  const labels = labelsText(drive.labels);
  return present([
    `${drive.name}  ${[...title, ...(alone ? identities : [])].join(', ')}`,
    ...identities.map((identity, index) => !alone && `│  subsystem ${index}  ${identity}`),
    labels && `│  labels  ${labels}`,
    drive.expireTime && `│  expires  ${drive.expireTime.toISOString()}`,
  ]);
}

/** A drive as a tree: its ports, and under each its endpoints and controllers. */
export function driveTree(drive: Drive, state: DriveState): string[] {
  const rows = state.ports.flatMap((port, portIndex) => {
    const lastPort = portIndex === state.ports.length - 1;
    const isHere = (part: { port: string }): boolean => part.port === port.name;
    const parts = [
      ...state.endpoints.filter(isHere).map(endpointRow),
      ...state.controllers.filter(isHere).map((each) => controllerRow(each, state)),
    ];
    return [
      [`${lastPort ? '└─' : '├─'} ${portText(port)}`],
      ...parts.map(([name = '', ...cells], index) => [
        `${lastPort ? ' ' : '│'}  ${index === parts.length - 1 ? '└─' : '├─'} ${name}`,
        ...cells,
      ]),
    ];
  });
  return [...heading(drive, state), ...aligned(rows)];
}

function routeJson(route: Route): object {
  return {
    ...route,
    kind: wordOf(PortKind[route.kind]),
    udid: route.udid.toString('hex'),
    muxes: route.muxes.map((mux) => ({ ...mux, channels: mux.channels.toString('hex') })),
  };
}

/** The API's fields, with enumerated values as words and bytes as hex. */
export function driveJson(drive: Drive, state: DriveState): object {
  return {
    ...drive,
    ...state,
    power: wordOf(Power[state.power]),
    ports: state.ports.map((port) => ({ ...port, route: port.route && routeJson(port.route) })),
    endpoints: state.endpoints.map((endpoint) => ({
      ...endpoint,
      slots: endpoint.slots.map((slot) => wordOf(SlotState[slot])),
    })),
  };
}
