import type * as api from '@vssd/api';
import type { GatewayServiceService } from '@vssd/api/internal';
import { BenchApi } from './bench/bench-api';
import { DeviceApi } from './device/device-api';
import { HostApi } from './device/host-api';
import { FleetApi } from './drives/fleet-api';
import { FaultApi } from './faults/fault-api';
import { GatewaySession } from './hardware/gateway-session';
import { LeaseApi } from './hardware/lease-api';
import { Locks } from './locks';
import { EndpointCaller } from './management/endpoint-caller';
import { managementApi } from './management/management-api';
import type { Scope } from './scope';
import { TraceApi } from './trace/trace-api';
import { FrameSession } from './traffic/frame-session';
import { MessageSession } from './traffic/message-session';
import type { PortLinks } from './traffic/port-links';

export interface PublicApi {
  readonly fleet: api.Rpc<api.FleetServiceService>;
  readonly device: api.Rpc<api.DeviceServiceService>;
  readonly host: api.Rpc<api.HostServiceService>;
  readonly faults: api.Rpc<api.FaultServiceService>;
  readonly bench: api.Rpc<api.BenchServiceService>;
  readonly traces: api.Rpc<api.TraceServiceService>;
  readonly leases: api.Rpc<api.LeaseServiceService>;
  /** For hardware gateways. Their drives belong to the tenant whose token they present. */
  readonly gateways: api.Rpc<GatewayServiceService>;
  readonly bus: api.Rpc<api.BusServiceService>;
  readonly messages: api.Rpc<api.MessageServiceService>;
  readonly management: api.Rpc<api.ManagementServiceService>;
}

/** `vssd.v1` over the drives of one tenant. */
export function publicApiOf(scope: Scope, links: PortLinks): PublicApi {
  const { directory } = scope;
  const bus: PublicApi['bus'] = {
    exchangeFrames: (responses) => new FrameSession(directory, links, responses),
  };
  const caller = new EndpointCaller(scope, bus);
  const fleet = new FleetApi(scope);
  const registrations = new Locks();
  return {
    fleet,
    bench: new BenchApi(scope, fleet),
    device: new DeviceApi(scope),
    host: new HostApi(scope),
    faults: new FaultApi(scope),
    traces: new TraceApi(scope),
    leases: new LeaseApi(scope),
    gateways: { register: (responses) => new GatewaySession(scope, registrations, responses) },
    bus,
    messages: {
      exchangeMessages: (responses) => new MessageSession(bus, responses),
      sendMessage: (request, signal) => caller.sendMessage(request, signal),
    },
    management: managementApi(caller),
  };
}
