import { bits, type Decoded, flag, struct, u16, u8 } from '@vssd/wire';
import type { MultiRecord } from './image';
import { RecordType } from './records';

// A pointer is an element's index in the Topology record. Element 0 is the upstream connector.

const TopologyHeader = struct('Topology MultiRecord', 3, { version: u8(0), elements: u8(2) });
const ElementHeader = struct('Element', 3, { type: u8(0), revision: u8(1), length: u8(2) });
const DescriptorHeader = struct('Port descriptor', 2, { type: u8(0), length: u8(1) });

const element = (type: number, revision: number, body: Buffer): Buffer =>
  ElementHeader.encode({ type, revision, length: ElementHeader.size + body.length }, body);

const descriptor = (type: number, body: Buffer): Buffer =>
  DescriptorHeader.encode({ type, length: DescriptorHeader.size + body.length }, body);

const counted = (items: readonly Buffer[]): Buffer =>
  Buffer.concat([Buffer.of(items.length), ...items]);

export function topologyRecord(elements: readonly Buffer[]): MultiRecord {
  const data = TopologyHeader.encode({ elements: elements.length }, Buffer.concat(elements));
  return { type: RecordType.topology, data };
}

/** An SMBus upstream port, or a mux channel: the elements that hang on it. */
export function smbusPort(pointers: readonly number[]): Buffer {
  return descriptor(0, Buffer.of(pointers.length, ...pointers));
}

const Lanes = struct('Lanes', 2, { firstLane: u8(0), lastLane: u8(1) });
const UpstreamLanes = struct('PCIe upstream port', 4, {
  ...Lanes.fields,
  pointer: u8(2),
  destinationPort: u8(3),
});

export function pcieUpstreamPort(port: Decoded<typeof UpstreamLanes>): Buffer {
  return descriptor(1, UpstreamLanes.encode(port));
}

const Connector = struct('Upstream Connector', 7, {
  formFactor: u8(0),
  auxiliaryCentiwatts: u8(4),
  maxWatts: u16(5),
});

export function upstreamConnector(connector: Decoded<typeof Connector>, ports: Buffer[]): Buffer {
  return element(0x02, 0, Connector.encode(connector, counted(ports)));
}

const Expansion = struct('Expansion Connector', 2, { formFactor: u8(0), labelPointer: u8(1) });

export function expansionConnector(formFactor: number, ports: Decoded<typeof Lanes>[]): Buffer {
  const descriptors = ports.map((lanes) => descriptor(0, Lanes.encode(lanes)));
  return element(0x03, 0, Expansion.encode({ formFactor }, counted(descriptors)));
}

const smbusElement = {
  address: bits(0, 7, 1),
  arp: flag(0, 0),
  resetPin: flag(1, 7),
  /** 0 is 100 kHz: one lower than in Port Information. */
  topSpeed: bits(1, 1, 0),
};

const Mux = struct('SMBus Mux', 2, { ...smbusElement, pec: flag(1, 6) });

export function muxElement(mux: Decoded<typeof Mux>, channels: Buffer[]): Buffer {
  return element(0x05, 0, Mux.encode(mux, counted(channels)));
}

const SUBSYSTEM_ELEMENT = 0x07;
export const AuxiliaryMctp = { no: 1, yes: 2 } as const;
const Subsystem = struct('NVM Subsystem', 2, { ...smbusElement, auxiliaryMctp: bits(1, 6, 5) });
const SubsystemPort = struct('Subsystem port', 5, {
  speeds: u8(0),
  width: u8(1),
  referenceClock: u8(2),
  portId: u8(3),
  mctp: flag(4, 0),
});
const ReadyTimes = struct('Ready times', 6, {
  withoutMediaDeciseconds: u16(0), // MERIMTO
  withMediaDeciseconds: u16(2), // MERWMTO
  unresponsiveDeciseconds: u16(4), // MUT
});

export function subsystemElement(
  subsystem: Partial<Decoded<typeof Subsystem>>,
  ports: Decoded<typeof SubsystemPort>[],
  times: Decoded<typeof ReadyTimes>,
): Buffer {
  const descriptors = counted(ports.map((port) => descriptor(0, SubsystemPort.encode(port))));
  const tail = Buffer.concat([descriptors, ReadyTimes.encode(times)]);
  return element(SUBSYSTEM_ELEMENT, 1, Subsystem.encode(subsystem, tail));
}

/** What the first NVM Subsystem element in the data of a Topology record says of its SMBus port. */
export function subsystemAbilities(
  record: Buffer,
): { arp: boolean; auxiliaryPower: boolean } | undefined {
  for (let at = TopologyHeader.size; at < record.length;) {
    const { type, length } = ElementHeader.decode(record, at);
    if (type === SUBSYSTEM_ELEMENT) {
      const { arp, auxiliaryMctp } = Subsystem.decode(record, at + ElementHeader.size);
      return { arp, auxiliaryPower: auxiliaryMctp !== AuxiliaryMctp.no };
    }
    at += Math.max(length, ElementHeader.size);
  }
  return undefined;
}

const FruDevice = struct('FRU Information Device', 3, {
  ...smbusElement,
  bootFailureCode: flag(1, 5),
  /** 2^n bytes */
  size: u8(2),
});

export function fruElement(device: Decoded<typeof FruDevice>): Buffer {
  return element(0x08, 1, FruDevice.encode(device));
}
