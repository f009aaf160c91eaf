import {
  Binding,
  Completion,
  EntryType,
  isAssignable,
  Medium,
  NO_MORE_ENTRIES,
  NULL_EID,
  QueryHopRequest,
  QueryHopResponse,
  ResolveRequest,
  ResolveResponse,
  RoutingTableEntry,
  RoutingTableRequest,
  RoutingTableResponse,
  RoutingUpdateEntry,
  toEid,
} from '@vssd/mctp';
import { bigEndian, EMPTY } from '@vssd/wire';
import type { UpstreamRoute } from './bridge';
import type { ControlCall, ControlResult } from './control-call';

/** The most entries that a bridge keeps from Routing Information Update. */
const MAX_ROUTES = 32;
const UPSTREAM_PORT = 0;
const INTERNAL_PORT = 1;

const BUSES = {
  smbus: { binding: Binding.smbus, medium: Medium.smbus100Khz, addressSize: 1 },
  pcie: { binding: Binding.pcie, medium: Medium.pcie4, addressSize: 2 },
};

function addressBytes({ bridge }: ControlCall, address: number): Buffer {
  const bytes = Buffer.alloc(BUSES[bridge.port.kind].addressSize);
  bigEndian(0, bytes.length).write(bytes, address);
  return bytes;
}

const holds = (route: UpstreamRoute, eid: number): boolean =>
  eid >= route.firstEid && eid < route.firstEid + route.count;

/** The bus owner is known from Set Endpoint ID, without an entry. */
function upstreamRoute({ bridge }: ControlCall, eid: number): UpstreamRoute | undefined {
  const { routes, owner } = bridge.state;
  const route = routes?.find((each) => holds(each, eid));
  if (route || owner?.eid !== eid) return route;
  return { type: EntryType.endpoint, firstEid: eid, count: 1, address: owner.address };
}

/** What is left of a route when a newer one takes some of its EIDs. */
function remainder(route: UpstreamRoute, newer: UpstreamRoute): UpstreamRoute[] {
  const end = route.firstEid + route.count;
  const after = Math.max(route.firstEid, newer.firstEid + newer.count);
  const lostBridge = after > route.firstEid && route.type === EntryType.bridgeAndRange;
  return [
    { ...route, count: Math.min(end, newer.firstEid) - route.firstEid },
    {
      ...route,
      type: lostBridge ? EntryType.range : route.type,
      firstEid: after,
      count: end - after,
    },
  ].filter(({ count }) => count > 0);
}

export function updateRoutes({ bridge, data }: ControlCall): ControlResult {
  const { addressSize } = BUSES[bridge.port.kind];
  const address = bigEndian(RoutingUpdateEntry.size, addressSize);
  const entrySize = RoutingUpdateEntry.size + addressSize;
  if (data.length !== 1 + (data[0] ?? 0) * entrySize) return Completion.invalidLength;

  let routes = bridge.state.routes ?? [];
  for (let offset = 1; offset < data.length; offset += entrySize) {
    const route = {
      ...RoutingUpdateEntry.decode(data, offset),
      address: address.read(data, offset),
    };
    const inRange = isAssignable(route.firstEid) && isAssignable(route.firstEid + route.count - 1);
    if (route.type > EntryType.range || route.count === 0 || !inRange)
      return Completion.invalidData;
    routes = [...routes.flatMap((older) => remainder(older, route)), route];
  }
  if (routes.length > MAX_ROUTES) return Completion.commandSpecific;
  bridge.update({ routes: routes.toSorted((a, b) => a.firstEid - b.firstEid) });
  return EMPTY;
}

/** One entry to a response, since some bus owners read no more than the first. */
export function getRoutingEntry(call: ControlCall): ControlResult {
  const { eid, downstream = [], routes = [] } = call.bridge.state;
  const own = { count: 1, address: call.addresses.own };
  const table = [
    { ...own, type: EntryType.bridge, firstEid: eid, port: UPSTREAM_PORT },
    ...downstream.map((firstEid) => ({
      ...own,
      type: EntryType.endpoint,
      firstEid,
      port: INTERNAL_PORT,
    })),
    ...routes.map((route) => ({ ...route, firstEid: toEid(route.firstEid), port: UPSTREAM_PORT })),
  ].filter(({ firstEid }) => firstEid !== NULL_EID);

  const { handle } = RoutingTableRequest.decode(call.data);
  const entry = table[handle];
  if (!entry) {
    return handle === 0
      ? RoutingTableResponse.encode({ nextHandle: NO_MORE_ENTRIES })
      : Completion.invalidData;
  }
  const { address, ...fields } = entry;
  return RoutingTableResponse.encode(
    { nextHandle: handle + 1 < table.length ? handle + 1 : NO_MORE_ENTRIES, count: 1 },
    RoutingTableEntry.encode(
      { ...fields, ...BUSES[call.bridge.port.kind] },
      addressBytes(call, address),
    ),
  );
}

export function resolveEid(call: ControlCall): ControlResult {
  const { bridge } = call;
  const { eid } = ResolveRequest.decode(call.data);
  if (!isAssignable(eid)) return Completion.invalidData;
  if (eid === bridge.state.eid || bridge.downstreamWith(eid) !== undefined) {
    return ResolveResponse.encode(
      { bridgeEid: bridge.state.eid },
      addressBytes(call, call.addresses.own),
    );
  }
  const route = upstreamRoute(call, eid);
  if (!route) return Completion.invalidData;
  const isBridge = ({ type, address }: UpstreamRoute): boolean =>
    address === route.address && (type === EntryType.bridge || type === EntryType.bridgeAndRange);
  // A range follows its bridge, so of several at one address the nearest below is the one.
  const bridges =
    route.type === EntryType.endpoint ? [] : (bridge.state.routes ?? []).filter(isBridge);
  const through = bridges.findLast(({ firstEid }) => firstEid <= eid) ?? bridges[0];
  return ResolveResponse.encode(
    { bridgeEid: toEid(through?.firstEid ?? eid) },
    addressBytes(call, route.address),
  );
}

/** Both transmission units are reported as the baseline, which every path supports. */
export function queryHop(call: ControlCall): ControlResult {
  const { eid, messageType } = QueryHopRequest.decode(call.data);
  if (!isAssignable(eid)) return Completion.invalidData;
  if (call.bridge.downstreamWith(eid) !== undefined)
    return QueryHopResponse.encode({ nextEid: eid, messageType });
  const known = eid === call.bridge.state.eid || upstreamRoute(call, eid);
  return known
    ? QueryHopResponse.encode({ nextEid: NULL_EID, messageType })
    : Completion.invalidData;
}
