import { notFound, type Rpc, type ServiceDefinition, unimplemented } from '@vssd/api';
import {
  BridgeServiceService,
  type EditFaultsRequest,
  PortServiceService,
  SubsystemServiceService,
  type UnitRequest,
} from '@vssd/api/internal';
import type { Owner } from '@vssd/faults';
import type { BusAccess, Peers } from '@vssd/grpc';
import { changesOf, type Registry } from '@vssd/records';
import type { Drive } from '../drives/drive';
import { attachToPhysical } from './attachment';
import { outcomeOf } from './operations';
import { onlyVirtual, type Physical } from './physical';

/** The shard of every physical drive. Its services are the ones of this file. */
export const HARDWARE_SHARD = -1;

/** Builds a service from the given methods. All its other methods fail with UNIMPLEMENTED. */
function partly<Definition extends ServiceDefinition>(
  definition: Definition,
  given: Partial<Rpc<Definition>>,
): Rpc<Definition> {
  const refusals = Object.keys(definition).map((name) => [
    name,
    () => Promise.reject(onlyVirtual()),
  ]);
  return { ...Object.fromEntries(refusals), ...given } as Rpc<Definition>;
}

/** The services, plus one shard for physical drives, whose calls the fleet answers itself. */
export function withHardware(peers: Peers, records: Registry<Drive>): Peers {
  const find = (unit: string): Physical => {
    const { physical } = records.get(unit);
    if (!physical) throw notFound('the drive is not physical');
    return physical;
  };
  const common = (owner: Owner) => ({
    watch: ({ unit }: UnitRequest, signal?: AbortSignal) => changesOf([records], unit, signal),
    async editFaults(request: EditFaultsRequest) {
      const physical = find(request.unit);
      const response = physical.rules.edit(owner, request);
      await physical.stored();
      return response;
    },
  });
  const buses: BusAccess = {
    attach: (target, listener) => attachToPhysical(find, target, listener),
  };
  const portCalls = partly(PortServiceService, {
    ...common('port'),
    readTrace: async (request) => Promise.resolve(find(request.unit).recorder.read(request)),
    violations: () =>
      Promise.reject(unimplemented("a physical drive does not tell of its controllers' mistakes")),
    async mark({ unit, detail }) {
      find(unit).mark(detail);
      return Promise.resolve({});
    },
  });
  const port = { ...portCalls, ...buses };
  const bridge = partly(BridgeServiceService, common('bridge'));
  const subsystem = partly(SubsystemServiceService, {
    ...common('subsystem'),
    async submit({ unit, controllerId: target, command }) {
      const { completion } = await outcomeOf(find(unit), { port: '', target, command });
      return { completion };
    },
  });

  return {
    get shards() {
      return peers.shards;
    },
    port: (kind, shard) => (shard === HARDWARE_SHARD ? port : peers.port(kind, shard)),
    bridge: (shard) => (shard === HARDWARE_SHARD ? bridge : peers.bridge(shard)),
    subsystem: (shard) => (shard === HARDWARE_SHARD ? subsystem : peers.subsystem(shard)),
    reset: () => peers.reset(),
  };
}
