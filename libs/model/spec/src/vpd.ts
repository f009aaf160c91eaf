import { frequencyCode } from '@vssd/nvme-mi';
import { SmbusAddress } from '@vssd/smbus';
import { identifiersOf } from './identity';
import type { UnitSpec } from './unit-spec';
import * as vpd from '@vssd/vpd';
import { fromHex, resized } from '@vssd/wire';
import { fillIdentifiers } from './own-identifiers';

/** What the drive says of its power needs. It draws none. */
export const RATED_WATTS = { initial: 10, max: 25 };
const AUXILIARY_CENTIWATTS = 1;
const CARRIER_SLOT_LANES = 4;

const deciseconds = (ms: number): number => Math.max(1, Math.ceil(ms / 100));
const topSpeed = (spec: UnitSpec): number => frequencyCode(spec.smbus?.maxFrequencyKhz ?? 100) - 1;

function product(spec: UnitSpec, seed: string): vpd.Product {
  return { ...spec.identity, version: 'A0', serial: identifiersOf(spec, seed).serial };
}

function connector(formFactor: number, maxWatts: number, ports: Buffer[]): Buffer {
  return vpd.upstreamConnector(
    { formFactor, auxiliaryCentiwatts: AUXILIARY_CENTIWATTS, maxWatts },
    ports,
  );
}

function eeprom(spec: UnitSpec, address: number, arp: boolean, sizeBytes: number): Buffer {
  const size = Math.log2(sizeBytes);
  return vpd.fruElement({
    address,
    arp,
    resetPin: true,
    bootFailureCode: true,
    topSpeed: topSpeed(spec),
    size,
  });
}

function records(spec: UnitSpec, sizeBytes: number): vpd.MultiRecord[] {
  const { smbus, pciePorts } = spec;
  const formFactor = spec.carrierSlots > 0 ? vpd.FormFactor.m2 : vpd.FormFactor.u2;
  const ports = pciePorts.map(({ id, speeds, lanes, endpoints }) => ({
    speeds,
    width: lanes,
    referenceClock: vpd.COMMON_CLOCK,
    portId: id,
    mctp: endpoints.length > 0,
  }));
  const portsAlike = ports.every(({ mctp }) => mctp === ports[0]?.mctp);

  const [SUBSYSTEM, EEPROM] = [1, 2];
  const lanes = pciePorts.map(({ lanes }, index) =>
    vpd.pcieUpstreamPort({
      firstLane: index * lanes,
      lastLane: (index + 1) * lanes - 1,
      pointer: SUBSYSTEM,
      destinationPort: index,
    }),
  );
  const bus = smbus ? [vpd.smbusPort(smbus.eeprom ? [SUBSYSTEM, EEPROM] : [SUBSYSTEM])] : [];
  const mctp = smbus && smbus.endpoints.length > 0 ? smbus : undefined;
  const powerUp = deciseconds(spec.durations.powerUpMs);
  const subsystem = vpd.subsystemElement(
    {
      address: mctp?.address,
      arp: mctp?.arp,
      resetPin: smbus !== undefined,
      auxiliaryMctp: mctp?.auxiliaryPower ? vpd.AuxiliaryMctp.yes : vpd.AuxiliaryMctp.no,
      topSpeed: topSpeed(spec),
    },
    ports,
    {
      withoutMediaDeciseconds: powerUp,
      withMediaDeciseconds: powerUp,
      unresponsiveDeciseconds: powerUp,
    },
  );

  const nvme = vpd.NvmeRecord.encode({
    formFactor,
    auxiliaryCentiwatts: AUXILIARY_CENTIWATTS,
    initial12VoltWatts: RATED_WATTS.initial,
    max12VoltWatts: RATED_WATTS.max,
    thermalWatts: RATED_WATTS.max,
    capacityBytes: spec.capacityBytes,
  });
  return [
    { type: vpd.RecordType.nvme, data: nvme },
    ...ports.map((port) => ({
      type: vpd.RecordType.pciePort,
      data: vpd.PciePortRecord.encode({ ...port, version: 1, portNumber: port.portId, portsAlike }),
    })),
    vpd.topologyRecord([
      connector(formFactor, RATED_WATTS.max, [...bus, ...lanes]),
      subsystem,
      ...(smbus?.eeprom ? [eeprom(spec, SmbusAddress.eeprom, smbus.arp, sizeBytes)] : []),
    ]),
  ];
}

function vpdSize(spec: UnitSpec): number {
  const rawBytes = fromHex(spec.vpd.raw ?? '')?.length ?? 0;
  return (
    spec.vpd.sizeBytes ?? Math.max(vpd.SMALLEST_VPD_BYTES, 2 ** Math.ceil(Math.log2(rawBytes)))
  );
}

/** The VPD that a unit leaves the factory with. */
export function factoryVpd(spec: UnitSpec, seed: string): Buffer {
  const size = vpdSize(spec);
  const raw = spec.vpd.raw === undefined ? undefined : fromHex(spec.vpd.raw);
  if (!raw) return resized(vpd.fruImage(product(spec, seed), records(spec, size)), size);
  return vpd.editedFru(resized(raw, size), (image) =>
    fillIdentifiers(image, spec.vpd.identifiers, spec, seed),
  );
}

/** The VPD of a carrier itself: its mux, and a connector for each slot. */
export function carrierVpd(spec: UnitSpec, seed: string): Buffer {
  const [MUX, EEPROM, FIRST_SLOT] = [1, 2, 3];
  const slots = Array.from({ length: spec.carrierSlots }, (_, slot) => slot);
  const lanes = slots.map((slot) =>
    vpd.pcieUpstreamPort({
      firstLane: slot * CARRIER_SLOT_LANES,
      lastLane: (slot + 1) * CARRIER_SLOT_LANES - 1,
      pointer: FIRST_SLOT + slot,
      destinationPort: 0,
    }),
  );
  const topology = vpd.topologyRecord([
    connector(vpd.FormFactor.halfHeightCard, RATED_WATTS.max * slots.length, [
      vpd.smbusPort([MUX, EEPROM]),
      ...lanes,
    ]),
    vpd.muxElement(
      {
        address: SmbusAddress.mux,
        arp: false,
        resetPin: true,
        pec: true,
        topSpeed: topSpeed(spec),
      },
      slots.map((slot) => vpd.smbusPort([FIRST_SLOT + slot])),
    ),
    eeprom(spec, SmbusAddress.carrierEeprom, false, vpd.SMALLEST_VPD_BYTES),
    ...slots.map(() =>
      vpd.expansionConnector(vpd.FormFactor.m2, [
        { firstLane: 0, lastLane: CARRIER_SLOT_LANES - 1 },
      ]),
    ),
  ]);
  const carrier = {
    ...product(spec, `${seed}/carrier`),
    product: 'Virtual NVMe carrier',
    model: 'VSSD-CARRIER',
  };
  return resized(vpd.fruImage(carrier, [topology]), vpd.SMALLEST_VPD_BYTES);
}

/** Reads as an EEPROM does: the offset's high bits are ignored, and the end wraps to the start. */
export function readWrapping(image: Buffer, offset: number, length: number): Buffer {
  return Buffer.from(
    Array.from({ length }, (_, index) => image[(offset + index) % image.length] ?? 0),
  );
}
