import { bindingOf } from '@vssd/binding';
import { MiCommands } from '@vssd/catalog';
import { BASELINE_MTU } from '@vssd/mctp';
import {
  ConfigurationId,
  ConfigurationRequest,
  flagsOfClearMask,
  FREQUENCIES_KHZ,
  frequencyCode,
  frequencyOfCode,
} from '@vssd/nvme-mi';
import type { EndpointSpec, PortSpec } from '@vssd/spec';
import { at } from '@vssd/wire';
import { configureEvents, listEvents } from '../events/configure';
import { sendsEvents } from '../events/occurrences';
import { setCompositeFlags } from '../health/changes';
import { type Answer, invalid, SUCCESS, success } from '../outcome';
import type { MiCall, MiCommand } from './command';

const { fields } = ConfigurationRequest;

interface Configuration {
  available(call: MiCall): boolean;
  get(call: MiCall): Answer;
  set(call: MiCall): Answer;
}

/** The port that a request names, if it has endpoints. */
function namedPort({ device, request }: MiCall): PortSpec | undefined {
  const port = device.spec.ports[fields.portId.read(request)];
  return port?.endpoints.length ? port : undefined;
}

/** A port's endpoints differ after the reset of one, so the one that is asked speaks for itself. */
function speakerFor(port: PortSpec, { endpoint }: MiCall): EndpointSpec {
  return endpoint?.portId === port.id ? endpoint : at(port.endpoints, 0);
}

const isOutOfBand = ({ endpoint }: MiCall): boolean => endpoint !== undefined;

const FREQUENCY: Configuration = {
  available: isOutOfBand,
  get(call) {
    const port = namedPort(call);
    if (port?.kind !== 'smbus') return invalid(fields.portId);
    return success(undefined, frequencyCode(call.device.frequencyKhz(speakerFor(port, call))));
  },
  set(call) {
    const { device, request } = call;
    const port = namedPort(call);
    if (port?.kind !== 'smbus') return invalid(fields.portId);
    const khz = frequencyOfCode(fields.frequency.read(request));
    if (khz === undefined || khz > port.maxFrequencyKhz) return invalid(fields.frequency);
    const stored = khz === FREQUENCIES_KHZ[0] ? undefined : khz;
    for (const each of port.endpoints) device.set(device.endpoint(each), 'frequencyKhz', stored);
    return SUCCESS;
  },
};

const HEALTH_STATUS_CHANGE: Configuration = {
  available: () => true,
  get: () => SUCCESS,
  set({ device, health, request }) {
    const cleared = flagsOfClearMask(fields.value.read(request));
    setCompositeFlags(device, health, (health.composite ?? 0) & ~cleared);
    return SUCCESS;
  },
};

const MTU: Configuration = {
  available: isOutOfBand,
  get(call) {
    const port = namedPort(call);
    if (!port) return invalid(fields.portId);
    return success(undefined, call.device.mtu(speakerFor(port, call)));
  },
  set(call) {
    const { device, request } = call;
    const port = namedPort(call);
    if (!port) return invalid(fields.portId);
    const mtu = fields.value.read(request);
    const unaligned = mtu % bindingOf(port).mtuStep !== 0;
    if (mtu < BASELINE_MTU || mtu > port.maxMtu || unaligned) return invalid(fields.value);
    const stored = mtu === BASELINE_MTU ? undefined : mtu;
    for (const each of port.endpoints) device.set(device.endpoint(each), 'mtu', stored);
    return SUCCESS;
  },
};

const EVENTS: Configuration = {
  available: ({ device, endpoint }) =>
    endpoint !== undefined && sendsEvents(device.spec, device.port(endpoint)),
  get: listEvents,
  set: configureEvents,
};

const CONFIGURATIONS = new Map<number, Configuration>([
  [ConfigurationId.frequency, FREQUENCY],
  [ConfigurationId.healthStatusChange, HEALTH_STATUS_CHANGE],
  [ConfigurationId.mtu, MTU],
  [ConfigurationId.events, EVENTS],
]);

function configure(access: 'get' | 'set', call: MiCall): Answer {
  const configuration = CONFIGURATIONS.get(fields.id.read(call.request));
  return configuration?.available(call) ? configuration[access](call) : invalid(fields.id);
}

export const CONFIGURATION_SET: MiCommand = {
  ...MiCommands.configurationSet,
  run: (call) => configure('set', call),
};

export const CONFIGURATION_GET: MiCommand = {
  ...MiCommands.configurationGet,
  run: (call) => configure('get', call),
};
