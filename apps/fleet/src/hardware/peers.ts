import {
  type Attach,
  Batcher,
  failureOf,
  type FrameEvent,
  type FrameOperation,
  notFound,
  OperationResult,
  type Rpc,
  type ServiceDefinition,
  type Sink,
  unimplemented,
} from '@vssd/api';
import {
  BridgeServiceService,
  type EditFaultsRequest,
  type ExchangeRequest,
  type ExchangeResponse,
  PortServiceService,
  SubsystemServiceService,
  type UnitRequest,
} from '@vssd/api/internal';
import type { Owner } from '@vssd/faults';
import { changesOf, type Peers, type Registry } from '@vssd/service';
import { SmbusAddress } from '@vssd/smbus';
import { at } from '@vssd/wire';
import type { Drive } from '../drives/drive';
import { Controller } from './controller';
import { outcomeOf } from './errands';
import type { Physical } from './physical';
import { portOfferOf, routeTo } from './view';

/** The shard of every physical drive. Its services are the ones of this file. */
export const HARDWARE_SHARD = -1;

type Find = (unit: string) => Physical;

export const onlyVirtual = (): Error =>
  unimplemented(
    "only a virtual drive can do this: a gateway cannot reach a drive's state, power or reset lines",
  );

/** The frame stream for all physical drives. */
class Session implements Sink<ExchangeRequest> {
  private readonly controllers = new Map<number, Controller>();
  private readonly events: Batcher<FrameEvent>;

  constructor(
    private readonly find: Find,
    private readonly responses: Sink<ExchangeResponse>,
  ) {
    this.events = new Batcher((events) => responses.write({ events, epoch: 0 }));
  }

  write({ operations }: ExchangeRequest): void {
    for (const operation of operations) {
      if (operation.attach) this.attach(operation, operation.attach);
      else this.controllers.get(operation.handle)?.submit(operation);
    }
  }

  close(): void {
    for (const controller of this.controllers.values()) controller.leave();
    this.responses.close();
  }

  private attach({ id, handle }: FrameOperation, target: Attach): void {
    const emit = (event: Omit<FrameEvent, 'handle'>): void =>
      this.events.push({ ...event, handle });
    try {
      const physical = this.find(target.drive);
      const port = at(physical.drive.unit(0).spec.ports, Number(target.port));
      if (!portOfferOf(physical, port))
        throw unimplemented(`the gateway has no back end for the port ${port.name}`);
      physical.admit(target.lease);
      physical.connected();
      const address = target.address ?? (port.kind === 'smbus' ? SmbusAddress.controller : 0);
      const onLeave = (): boolean => this.controllers.delete(handle);
      this.controllers.set(handle, new Controller(physical, port, address, emit, onLeave));
      emit({ route: routeTo(port) });
      emit({ result: OperationResult.create({ id, acknowledged: true }) });
    } catch (error) {
      emit({ result: OperationResult.create({ id, failure: failureOf(error) }) });
      emit({ detached: failureOf(error) });
    }
  }
}

/** A service in which whatever is not given is UNIMPLEMENTED. */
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

/** The services, with one more shard in which the fleet itself stands in for them. */
export function withHardware(peers: Peers, records: Registry<Drive>): Peers {
  const find: Find = (unit) => {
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
  const port = partly(PortServiceService, {
    ...common('port'),
    exchange: (responses) => new Session(find, responses),
    readTrace: async (request) => Promise.resolve(find(request.unit).recorder.read(request)),
    violations: () =>
      Promise.reject(unimplemented("a physical drive does not tell of its controllers' mistakes")),
    async mark({ unit, detail }) {
      find(unit).mark(detail);
      return Promise.resolve({});
    },
  });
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
