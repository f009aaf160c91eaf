import { bigEndian, bits, flag, struct, u8 } from '@vssd/wire';
import type { Eid } from './packet';

export const ControlCommand = {
  setEndpointId: 0x01,
  getEndpointId: 0x02,
  getEndpointUuid: 0x03,
  getVersionSupport: 0x04,
  getMessageTypeSupport: 0x05,
  resolveEndpointId: 0x07,
  allocateEndpointIds: 0x08,
  routingInformationUpdate: 0x09,
  getRoutingTableEntries: 0x0a,
  prepareForEndpointDiscovery: 0x0b,
  endpointDiscovery: 0x0c,
  discoveryNotify: 0x0d,
  queryHop: 0x0f,
} as const;

export const Completion = {
  success: 0x00,
  error: 0x01,
  invalidData: 0x02,
  invalidLength: 0x03,
  notReady: 0x04,
  unsupportedCommand: 0x05,
  /** Get MCTP Version Support: no such message type. Routing Information Update: table full. */
  commandSpecific: 0x80,
} as const;

const header = {
  messageType: u8(0),
  request: flag(1, 7), // Rq
  datagram: flag(1, 6), // D
  instance: bits(1, 4, 0),
  command: u8(2),
};
export const ControlRequest = struct('MCTP control request', 3, header);
export const ControlResponse = struct('MCTP control response', 4, { ...header, completion: u8(3) });

// The structures below are the data that follows those headers.

export const SetEidOperation = { set: 0, force: 1, reset: 2, setDiscovered: 3 } as const;
export const PoolStatus = { none: 0, needed: 1, allocated: 2 } as const;

export const SetEidRequest = struct('Set Endpoint ID', 2, {
  operation: bits(0, 1, 0),
  eid: u8<Eid>(1),
});
export const SetEidResponse = struct('Set Endpoint ID', 3, {
  rejected: flag(0, 4),
  poolStatus: bits(0, 1, 0),
  eid: u8<Eid>(1),
  poolSize: u8(2),
});

export const EidType = { dynamic: 0, staticInUse: 2, staticReplaced: 3 } as const;

export const GetEidResponse = struct('Get Endpoint ID', 3, {
  eid: u8<Eid>(0),
  bridge: flag(1, 4),
  eidType: bits(1, 1, 0),
  mediumSpecific: u8(2),
});

export const VersionRequest = struct('Get MCTP Version Support', 1, { messageType: u8(0) });

export const ResolveRequest = struct('Resolve Endpoint ID', 1, { eid: u8<Eid>(0) });
/** The physical address follows. */
export const ResolveResponse = struct('Resolve Endpoint ID', 1, { bridgeEid: u8<Eid>(0) });

export const AllocateOperation = { allocate: 0, force: 1, getInformation: 2 } as const;

export const AllocateRequest = struct('Allocate Endpoint IDs', 3, {
  operation: bits(0, 1, 0),
  count: u8(1),
  firstEid: u8<Eid>(2),
});
export const AllocateResponse = struct('Allocate Endpoint IDs', 3, {
  rejected: flag(0, 0),
  count: u8(1),
  firstEid: u8<Eid>(2),
});

export const EntryType = { endpoint: 0, bridgeAndRange: 1, bridge: 2, range: 3 } as const;
export const Binding = { smbus: 0x01, pcie: 0x02 } as const;
export const Medium = { smbus100Khz: 0x01, pcie4: 0x0c } as const;

/** One entry of Routing Information Update. The physical address follows. */
export const RoutingUpdateEntry = struct('Routing update entry', 3, {
  type: bits(0, 3, 0),
  count: u8(1),
  firstEid: u8<Eid>(2),
});

export const NO_MORE_ENTRIES = 0xff;
export const RoutingTableRequest = struct('Get Routing Table Entries', 1, { handle: u8(0) });
export const RoutingTableResponse = struct('Get Routing Table Entries', 2, {
  nextHandle: u8(0),
  count: u8(1),
});
/** The physical address follows. */
export const RoutingTableEntry = struct('Routing table entry', 6, {
  count: u8(0),
  firstEid: u8<Eid>(1),
  type: bits(2, 7, 6),
  static: flag(2, 5),
  port: bits(2, 4, 0),
  binding: u8(3),
  medium: u8(4),
  addressSize: u8(5),
});

export const QueryHopRequest = struct('Query Hop', 2, { eid: u8<Eid>(0), messageType: u8(1) });
export const QueryHopResponse = struct('Query Hop', 6, {
  nextEid: u8<Eid>(0),
  messageType: u8(1),
  /** (transmission unit - 64) / 16 */
  incomingUnit: bigEndian(2, 2),
  outgoingUnit: bigEndian(4, 2),
});

/** One entry of Get MCTP Version Support: BCD, with high nibble Fh for a single digit. */
export function versionEntry(major: number, minor: number, update?: number): Buffer {
  const bcd = (value: number): number => (value < 10 ? 0xf0 | value : parseInt(String(value), 16));
  return Buffer.of(bcd(major), bcd(minor), update === undefined ? 0xff : bcd(update), 0);
}
