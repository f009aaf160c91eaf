import type * as api from '@vssd/api';
import type { Runtime } from '@vssd/service';
import { BenchApi } from './bench/bench-api';
import { DeviceApi } from './device/device-api';
import { HostApi } from './device/host-api';
import type { Directory } from './drives/directory';
import { FleetApi } from './drives/fleet-api';
import type { Inventory } from './drives/inventory';
import { FaultApi } from './faults/fault-api';
import { EndpointCaller } from './management/endpoint-caller';
import { managementApi } from './management/management-api';
import { RequestLog } from './request-log';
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
  readonly bus: api.Rpc<api.BusServiceService>;
  readonly messages: api.Rpc<api.MessageServiceService>;
  readonly management: api.Rpc<api.ManagementServiceService>;
}

/** `vssd.v1` over the drives of one directory. */
export function publicApiOf(
  runtime: Runtime,
  inventory: Inventory,
  directory: Directory,
  links: PortLinks,
): PublicApi {
  const scope: Scope = {
    runtime,
    peers: runtime.peers,
    inventory,
    directory,
    requests: new RequestLog(),
  };
  const bus: PublicApi['bus'] = {
    exchangeFrames: (responses) => new FrameSession(directory, links, responses),
  };
  const caller = new EndpointCaller(scope, bus);
  const fleet = new FleetApi(scope);
  return {
    fleet,
    bench: new BenchApi(scope, fleet),
    device: new DeviceApi(scope),
    host: new HostApi(scope),
    faults: new FaultApi(scope),
    traces: new TraceApi(scope),
    bus,
    messages: {
      exchangeMessages: (responses) => new MessageSession(bus, responses),
      sendMessage: (request, signal) => caller.sendMessage(request, signal),
    },
    management: managementApi(caller),
  };
}
