import { compileForDrive, RuleError } from '@vssd/faults';
import type { FrequencyKhz } from '@vssd/nvme-mi';
import { routingId } from '@vssd/pcie';
import { SmbusAddress } from '@vssd/smbus';
import { fromHex } from '@vssd/wire';
import { LRUCache } from 'lru-cache';
import { checkNamespaces } from './namespace-settings';
import { MAX_CONTROLLERS, type PciePortSettings, type SmbusPortSettings } from './port-settings';
import { parsed, shown, SpecError } from './problems';
import { PROFILES } from './profiles';
import { MAX_VPD_BYTES, Settings } from './settings';
import type { DriveSpec, EndpointSpec, Hardware, PortSpec, UnitSpec } from './unit-spec';

const CONNECTOR_LANES = 4;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function merged(base: unknown, override: unknown): unknown {
  if (!isRecord(base) || !isRecord(override)) return override === undefined ? base : override;
  const entries = new Map(Object.entries(base));
  for (const [key, value] of Object.entries(override)) {
    entries.set(key, merged(entries.get(key), value));
  }
  return Object.fromEntries(entries);
}

/** The least that a port's endpoints support. Each has the port's value unless it names its own. */
function least<Own, Value extends number>(
  endpoints: number | Own[],
  portValue: Value,
  ownValue: (endpoint: Own) => Value | undefined,
): Value {
  if (typeof endpoints === 'number' || endpoints.length === 0) return portValue;
  return Math.min(...endpoints.map((endpoint) => ownValue(endpoint) ?? portValue)) as Value;
}

function resolveUnit(settings: Settings, index: number): UnitSpec {
  const prefix = settings.carrierSlots > 0 ? `${index}/` : '';
  const ports: PortSpec[] = [];
  const endpoints: EndpointSpec[] = [];

  function base(localName: string, port: PciePortSettings | SmbusPortSettings) {
    const [name, id] = [prefix + localName, ports.length];
    const length = typeof port.endpoints === 'number' ? port.endpoints : port.endpoints.length;
    const own = Array.from({ length }, (_, indexOnPort) => ({
      name: `${name}/${indexOnPort}`,
      index: endpoints.length + indexOnPort,
      portId: id,
      indexOnPort,
    }));
    endpoints.push(...own);
    const maxMtu = length === 0 ? 0 : least(port.endpoints, port.maxMtu, (each) => each.maxMtu);
    const hasBridge = length > (port.bridge === 'separate' ? 0 : 1);
    return { name, id, endpoints: own, maxMtu, hasBridge };
  }

  const { pcie0, pcie1, smbus } = settings.ports;
  const lanes = pcie0 && pcie1 ? CONNECTOR_LANES / 2 : CONNECTOR_LANES;
  for (const [name, port] of Object.entries({ pcie0, pcie1 })) {
    if (!port) continue;
    const link = {
      routingId: routingId(port.busNumber),
      lanes: port.lanes ?? lanes,
      speeds: 2 ** port.generation - 1,
    };
    ports.push({ ...port, ...base(name, port), ...link, kind: 'pcie' });
  }
  if (smbus) {
    const maxFrequencyKhz: FrequencyKhz = least(
      smbus.endpoints,
      smbus.maxFrequencyKhz,
      (endpoint) => endpoint.maxFrequencyKhz,
    );
    ports.push({ ...smbus, ...base('smbus', smbus), maxFrequencyKhz, kind: 'smbus' });
  }

  const pciePorts = ports.filter((port) => port.kind === 'pcie');
  const controllers = pciePorts
    .flatMap((port) =>
      Array.from({ length: port.controllers }, (_, functionNumber) => ({
        portId: port.id,
        functionNumber,
        routingId: routingId(port.busNumber, functionNumber),
      })),
    )
    .map((controller, id) => ({ ...controller, id }));
  const smbusPort = ports.find((port) => port.kind === 'smbus');
  return { ...settings, index, ports, pciePorts, smbus: smbusPort, endpoints, controllers };
}

function check(settings: Settings): void {
  const { pcie0, pcie1, smbus } = settings.ports;
  const controllers = (pcie0 ? pcie0.controllers : 0) + (pcie1 ? pcie1.controllers : 0);
  if (controllers < 1 || controllers > MAX_CONTROLLERS) {
    const problem = `a drive needs 1 to ${MAX_CONTROLLERS} controllers, and these ports have ${controllers}`;
    throw new SpecError(['ports'], problem);
  }
  for (const key of ['backplane', 'carrierSlots'] as const) {
    if (settings[key] && !smbus) throw new SpecError([key], 'needs an SMBus port');
  }

  if (typeof settings.namespaces !== 'number')
    checkNamespaces(settings.namespaces, settings.capacityBytes, controllers);
  const { miVersion, statusReporting } = settings;
  if (miVersion && miVersion.startsWith('1') !== (statusReporting === 'legacy')) {
    throw new SpecError(
      ['miVersion'],
      `${miVersion} does not go with ${statusReporting} statusReporting`,
    );
  }
  if (settings.enclosure && settings.namespaces !== 0) {
    throw new SpecError(['namespaces'], 'must be 0 on an enclosure; try the enclosure profile');
  }

  const { endpoints, controller, ...fixed } = SmbusAddress;
  const taken: number[] = Object.values(fixed);
  if (smbus && [controller, ...taken].includes(smbus.address)) {
    throw new SpecError(['ports', 'smbus', 'address'], 'is the address of another SMBus element');
  }
  if (smbus && settings.muxChannel !== undefined) {
    if (!settings.backplane) throw new SpecError(['muxChannel'], 'needs a backplane');
    const free = settings.muxAddress === SmbusAddress.mux && settings.carrierSlots === 0;
    if (!free && [controller, smbus.address, ...taken].includes(settings.muxAddress)) {
      throw new SpecError(['muxAddress'], 'is the address of an element of the drive; try 0x70');
    }
  }

  const rawBytes = fromHex(settings.vpd.raw ?? '')?.length ?? 0;
  const room = settings.vpd.sizeBytes ?? MAX_VPD_BYTES;
  if (rawBytes > room) throw new SpecError(['vpd', 'raw'], `${rawBytes} bytes do not fit ${room}`);
  for (const [index, { offset, length }] of settings.vpd.identifiers.entries()) {
    if (offset + length > rawBytes)
      throw new SpecError(
        ['vpd', 'identifiers', index],
        `must end within the ${rawBytes} bytes of vpd.raw`,
      );
  }
}

function checkQuirks({ settings, units }: DriveSpec): void {
  for (const [index, quirk] of settings.quirks.entries()) {
    if (settings.quirks.findIndex(({ name }) => name === quirk.name) < index)
      throw new SpecError(['quirks', index, 'name'], `${quirk.name} is defined twice`);
    try {
      compileForDrive(quirk, units);
    } catch (error) {
      throw error instanceof RuleError
        ? new SpecError(['quirks', index, error.field], error.problem)
        : error;
    }
  }
}

/** Throws a SpecError whose path starts at `profile` or `settings`. */
export function resolveHardware(hardware: Hardware): DriveSpec {
  const profile = PROFILES.get(hardware.profile);
  if (!profile) {
    const known = [...PROFILES.keys()].join(', ');
    throw new SpecError(['profile'], `no profile ${shown(hardware.profile)}; try ${known}`);
  }
  try {
    const settings = parsed(Settings, merged(profile, hardware.settings));
    check(settings);
    const length = Math.max(1, settings.carrierSlots);
    const spec = {
      settings,
      units: Array.from({ length }, (_, index) => resolveUnit(settings, index)),
    };
    checkQuirks(spec);
    return spec;
  } catch (error) {
    throw error instanceof SpecError ? error.under('settings') : error;
  }
}

const resolved = new LRUCache<string, DriveSpec>({ max: 1024 });

/** The spec for a Hardware in JSON. Equal texts give one object, which keeps drives small. */
export function specOf(hardwareJson: string): DriveSpec {
  let spec = resolved.get(hardwareJson);
  if (!spec)
    resolved.set(hardwareJson, (spec = resolveHardware(JSON.parse(hardwareJson) as Hardware)));
  return spec;
}
