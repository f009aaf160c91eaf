import {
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
import {
  bridgeText,
  controllerStatus,
  controllerTitle,
  eidText,
  hexByte,
  routeText,
  wordOf,
} from '@vssd/views';
import { aligned } from '../support/output';
import { flagsText } from './health';

const present = (parts: (string | false | undefined)[]): string[] =>
  parts.filter((part): part is string => !!part);

export function labelsText(labels: Record<string, string>): string {
  const value = (text: string): string => (/^[^\s"\\]+$/.test(text) ? text : JSON.stringify(text));
  return Object.entries(labels)
    .map(([key, text]) => `${key}=${value(text)}`)
    .sort()
    .join(' ');
}

function portText({ name, route, up, inReset, bridge, eepromAddress }: PortState): string {
  const parts = present([
    route && routeText(route),
    inReset ? 'held in reset' : !up && 'down',
    eepromAddress !== 0 && `EEPROM 0x${hexByte(eepromAddress)}`,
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
