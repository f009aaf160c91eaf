import { bindingOf } from '@vssd/binding';
import {
  AllocateOperation,
  AllocateRequest,
  AllocateResponse,
  Completion,
  type Eid,
  EidType,
  GetEidResponse,
  isAssignable,
  NULL_EID,
  PoolStatus,
  SetEidOperation,
  SetEidRequest,
  SetEidResponse,
  toEid,
} from '@vssd/mctp';
import { EMPTY } from '@vssd/wire';
import type { Bridge } from './bridge';
import type { ControlCall, ControlResult } from './control-call';

export function getEid({ bridge, downstream }: ControlCall): ControlResult {
  if (downstream !== undefined) return GetEidResponse.encode({ eid: bridge.eidOf(downstream) });
  const { eid } = bridge.state;
  const { presetEid, hasBridge } = bridge.port;
  const preset = eid === presetEid ? EidType.staticInUse : EidType.staticReplaced;
  const eidType = presetEid === undefined ? EidType.dynamic : preset;
  return GetEidResponse.encode({ eid, bridge: hasBridge, eidType });
}

function setDiscovered(bridge: Bridge, discovered: boolean): void {
  if (bindingOf(bridge.port).hasDiscovery) bridge.update({ discovered: discovered || undefined });
}

/** Its EID came from the bridge, over another bus, so only Force changes it. */
function setDownstreamEid(
  bridge: Bridge,
  endpoint: number,
  eid: Eid,
  force: boolean,
): ControlResult {
  const current = bridge.eidOf(endpoint);
  if (eid === current || !force)
    return SetEidResponse.encode({ rejected: eid !== current, eid: current });
  if (eid === bridge.state.eid || bridge.downstreamWith(eid) !== undefined)
    return Completion.invalidData;
  bridge.update({
    downstream: bridge.state.downstream?.map((each) => (each === current ? eid : each)),
  });
  return SetEidResponse.encode({ eid });
}

export function setEid({
  bridge,
  downstream,
  data,
  requester,
  addresses,
}: ControlCall): ControlResult {
  const { operation, eid: given } = SetEidRequest.decode(data);
  const { state } = bridge;
  if (operation === SetEidOperation.setDiscovered) {
    if (!bindingOf(bridge.port).hasDiscovery || downstream !== undefined)
      return Completion.invalidData;
  } else {
    // Reset returns to the static EID, which an endpoint behind the bridge never has.
    const preset = downstream === undefined ? bridge.port.presetEid : undefined;
    const eid = operation === SetEidOperation.reset ? toEid(preset ?? NULL_EID) : given;
    if (!isAssignable(eid)) return Completion.invalidData;
    if (downstream !== undefined) {
      return setDownstreamEid(bridge, downstream, eid, operation === SetEidOperation.force);
    }
    // Two holders of one EID could not be told apart, so the bridge asks for a new pool.
    if (bridge.downstreamWith(eid) !== undefined) bridge.setPool(NULL_EID, 0);
    bridge.update({ eid, owner: { eid: requester, address: addresses.peer } });
  }
  setDiscovered(bridge, true);

  const poolSize = bridge.wantedPoolSize;
  const wanted = poolSize > 0 ? PoolStatus.needed : PoolStatus.none;
  return SetEidResponse.encode({
    eid: state.eid,
    poolSize,
    poolStatus: state.pool ? PoolStatus.allocated : wanted,
  });
}

export function allocateEids({ bridge, data }: ControlCall): ControlResult {
  const { operation, count, firstEid } = AllocateRequest.decode(data);
  const { state } = bridge;
  if (operation === AllocateOperation.getInformation) {
    return AllocateResponse.encode(state.pool ?? { count: bridge.wantedPoolSize });
  }
  if (operation > AllocateOperation.getInformation || count > bridge.wantedPoolSize) {
    return Completion.invalidData;
  }
  const lastEid = firstEid + count - 1;
  const holdsOwn = state.eid >= firstEid && state.eid <= lastEid;
  if (count > 0 && (!isAssignable(firstEid) || !isAssignable(lastEid) || holdsOwn)) {
    return Completion.invalidData;
  }
  if (operation === AllocateOperation.force) bridge.update({ routes: undefined });
  bridge.setPool(firstEid, count);
  return AllocateResponse.encode(state.pool);
}

export function prepareForDiscovery({ bridge }: ControlCall): ControlResult {
  setDiscovered(bridge, false);
  return EMPTY;
}

export function discover({ bridge }: ControlCall): ControlResult {
  return bridge.state.discovered ? undefined : EMPTY;
}
