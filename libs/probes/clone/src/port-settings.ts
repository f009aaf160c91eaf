import { BASELINE_MTU } from '@vssd/mctp';
import * as mi from '@vssd/nvme-mi';
import { SMBUS_MAX_MTU } from '@vssd/smbus';
import { BUFFER_SIZES, MAX_ENDPOINTS, PCIE_PAYLOAD_BYTES, type SettingsInput } from '@vssd/spec';
import { fruLayout, RecordType, subsystemAbilities } from '@vssd/vpd';
import { PartName, type Reading } from './reading';

type Ports = NonNullable<SettingsInput['ports']>;

export const clamp = (value: number, low: number, high: number): number =>
  Math.min(Math.max(value, low), high);

function common(reading: Reading, name: string, largestMtu: number) {
  const { autoPause, events, maxMtu, bufferBytes } = mi.PciePortInformation.decode(
    reading.bytes(PartName.port(name)),
  );
  const shape = reading.shapes.get(name);
  // A port that could not be asked has at least one endpoint if it has an MTU.
  const endpoints = Math.min(shape?.endpoints ?? Number(maxMtu > 0), MAX_ENDPOINTS);
  if (endpoints === 0) return { endpoints };
  return {
    endpoints,
    ...(shape?.separateBridge && { bridge: 'separate' as const }),
    presetEid: shape?.staticEid,
    autoPause,
    events,
    bufferBytes: BUFFER_SIZES.findLast((size) => size <= bufferBytes),
    maxMtu: clamp(maxMtu, BASELINE_MTU, largestMtu),
  };
}

function pciePort(reading: Reading, name: string): Ports['pcie0'] {
  if (!reading.portNames.includes(name)) return false;
  const { supportedSpeeds, maxWidth } = mi.PciePortInformation.decode(
    reading.bytes(PartName.port(name)),
  );
  const controllers = reading.controllers
    .map((_, index) => mi.ControllerInformation.decode(reading.bytes(PartName.controller(index))))
    // One on a port that a virtual drive cannot have goes to the first.
    .filter(({ portId }) => (reading.portNames[portId] === 'pcie1') === (name === 'pcie1'));
  const { maxMtu, ...rest } = { maxMtu: undefined, ...common(reading, name, PCIE_PAYLOAD_BYTES) };
  return {
    ...rest,
    maxMtu: maxMtu && maxMtu - (maxMtu % 4),
    controllers: controllers.length,
    busNumber: (controllers[0]?.routingId ?? 0) >> 8 || undefined,
    lanes: ([1, 2, 4, 8, 16] as const).findLast((lanes) => lanes <= maxWidth),
    generation: clamp(32 - Math.clz32(supportedSpeeds), 1, 6),
  };
}

function smbusPort(reading: Reading): Ports['smbus'] {
  if (!reading.portNames.includes('smbus')) return false;
  const information = mi.SmbusPortInformation.decode(reading.bytes(PartName.port('smbus')));
  const vpd = reading.bytes(PartName.vpd);
  const topology = fruLayout(vpd).records.find(({ type }) => type === RecordType.topology);
  const abilities =
    topology &&
    subsystemAbilities(vpd.subarray(topology.offset, topology.offset + topology.length));
  return {
    ...common(reading, 'smbus', SMBUS_MAX_MTU),
    maxFrequencyKhz: mi.frequencyOfCode(
      information.maxEndpointFrequency || information.maxVpdFrequency,
    ),
    address: information.endpointAddress >> 1 || undefined,
    eeprom: information.vpdAddress !== 0,
    basicManagement: information.basicManagement,
    arp: abilities?.arp,
    auxiliaryPower: abilities?.auxiliaryPower,
  };
}

export function portSettings(reading: Reading): Ports {
  const pcie0 = pciePort(reading, 'pcie0');
  return {
    // Controllers need a PCIe port here, whatever the source has.
    pcie0: pcie0 === false ? { endpoints: 0, controllers: reading.controllers.length } : pcie0,
    pcie1: pciePort(reading, 'pcie1'),
    smbus: smbusPort(reading),
  };
}
