import { Inject, Injectable } from '@nestjs/common';
import { type PortState, type Sink, TraceKind } from '@vssd/api';
import type * as internal from '@vssd/api/internal';
import type { Bus, BusListener } from '@vssd/bus';
import {
  type BusAccess,
  type BusTarget,
  type HostedHandle,
  type PortRpc,
  serveBusAccess,
} from '@vssd/grpc';
import { changesOf, earliest, Moves, saveHostedUnits, unitSpecOf } from '@vssd/records';
import type { PortSpec } from '@vssd/spec';
import { PortBusHost } from './bus-host';
import { HostedPorts } from './hosted-ports';
import { PortResets } from './port-resets';
import { initialPortState, type PortUnit } from './port-unit';
import { RingReaders } from './ring-readers';

async function inspectPort({ ports }: PortUnit, bus: Bus, port: PortSpec): Promise<PortState> {
  // A slot stays in Transmit until its delivery report, which may still be on its way.
  await bus.drain(ports);
  const { down = false, inReset = false } = ports.line(port.id);
  return {
    name: port.name,
    portId: port.id,
    route: bus.routeTo(ports),
    up: !down,
    inReset,
    bridge: undefined,
    eepromAddress: port.kind === 'smbus' ? ports.elements.addressOf('eeprom') : 0,
  };
}

/** The calls of the port service. */
@Injectable()
export class PortService implements PortRpc, BusAccess<HostedHandle> {
  private readonly moves: Moves;

  constructor(
    @Inject(HostedPorts) private readonly hosted: HostedPorts,
    @Inject(PortBusHost) private readonly host: PortBusHost,
    @Inject(PortResets) private readonly resets: PortResets,
    @Inject(RingReaders) private readonly readers: RingReaders,
  ) {
    const { registries } = hosted;
    this.moves = new Moves(
      registries.has('smbus') ? [...registries, ['mux', host.muxes]] : [...registries],
    );
  }

  attach(target: BusTarget, listener: BusListener): HostedHandle | undefined {
    return this.hosted.attach(target, listener);
  }

  exchange(responses: Sink<internal.ExchangeResponse>): Sink<internal.ExchangeRequest> {
    return serveBusAccess(this, this.hosted.fencingToken, responses);
  }

  async provision({ units }: internal.ProvisionRequest): Promise<internal.Done> {
    const { registries } = this.hosted;
    const { muxes } = this.host;
    const added = units
      .filter((unit) => registries.has('smbus') && unitSpecOf(unit).muxChannel !== undefined)
      .map(
        ({ backplane }) =>
          muxes.lookUp(backplane) ??
          muxes.add({ id: backplane, backplane, definition: null, state: {} }),
      );
    const provisions = Array.from(registries, ([kind, registry]) =>
      registry.provision(
        {
          units: units.filter((unit) => unitSpecOf(unit).ports.some((port) => port.kind === kind)),
        },
        (unit) => initialPortState(unit, kind),
      ),
    );
    await Promise.all([...provisions, muxes.stored(added)]);
    return {};
  }

  async remove(request: internal.RemoveRequest): Promise<internal.Done> {
    const { hosted } = this;
    const { muxes } = this.host;
    const backplanes = new Set(
      request.units.flatMap((id) => hosted.partsOf(id)).map(({ backplane }) => backplane),
    );
    const removals = Array.from(hosted.registries.values(), (registry) => registry.remove(request));
    const unused = [...backplanes].filter((key) => !hosted.buses.hasBackplane(key));
    for (const record of unused.flatMap((key) => muxes.find(key) ?? [])) muxes.delete(record);
    await Promise.all(removals);
    return {};
  }

  async park(request: internal.MoveRequest): Promise<internal.MovingRecords> {
    const registries = [...this.hosted.registries.values()];
    await this.hosted.drain(
      registries.flatMap((registry) => request.units.flatMap((id) => registry.find(id) ?? [])),
    );
    return this.moves.park(request);
  }

  takeIn(request: internal.MovingRecords): Promise<internal.Done> {
    return this.moves.takeIn(request);
  }

  discard(request: internal.MoveRequest): Promise<internal.Done> {
    return this.moves.discard(request);
  }

  async inspect({ unit: id }: internal.UnitRequest): Promise<internal.InspectPortsResponse> {
    const { hosted } = this;
    const parts = hosted.existingParts(id);
    const resetNumbers = parts.map(({ row }) => (row.state.held ? NaN : row.state.epoch));
    const states = parts.map((unit) =>
      hosted.onEachBus(unit, (bus, port) => inspectPort(unit, bus, port)),
    );
    const ports = (await Promise.all(states)).flat();
    const resetNumber = Math.max(...parts.map(({ row }) => row.state.epoch));
    const smbus = parts.find((unit) => unit.ports.kind === 'smbus')?.ports;
    const connected = smbus ? hosted.buses.backplaneOf(smbus).segmentOf(smbus) : [];
    return {
      ports,
      resetNumber,
      held:
        resetNumbers.some((each) => each !== resetNumber) ||
        parts.some(({ row }) => row.state.held),
      connectedUnits: connected.map(({ host }) => host.id),
    };
  }

  hold(request: internal.ResetStepsRequest): Promise<internal.Done> {
    return this.resets.hold(request);
  }

  release(request: internal.ResetStepsRequest): Promise<internal.Done> {
    return this.resets.release(request);
  }

  async setClock({ units, clockMs }: internal.SetClockRequest): Promise<internal.SetClockResponse> {
    const { hosted } = this;
    const parts = units.flatMap((id) => hosted.partsOf(id));
    for (const unit of parts) unit.setClock(clockMs);
    const deadlines: (number | undefined)[] = [];
    // One unit after another, so that a run repeats exactly.
    for (const unit of parts) {
      for (const port of unit.ports.specs)
        deadlines.push(await hosted.onBus(unit, port, (bus) => bus.followClock(unit.ports)));
    }
    await Promise.all(parts.map((unit) => unit.stored()));
    const own = parts
      .flatMap(({ ports }) => hosted.buses.activeOf(ports))
      .map((bus) => bus.nextDeadline);
    return { nextDeadlineMs: earliest([...deadlines, ...own]) };
  }

  async readTrace(request: internal.ReadRingRequest): Promise<internal.ReadRingResponse> {
    return Promise.resolve(this.readers.read(request));
  }

  async mark({ unit: id, detail }: internal.MarkRequest): Promise<internal.Done> {
    for (const unit of this.hosted.partsOf(id))
      unit.mark({ kind: TraceKind.TRACE_KIND_EVENT, name: '', detail });
    return Promise.resolve({});
  }

  async violations({
    unit: id,
    clear,
  }: internal.ViolationsRequest): Promise<internal.ViolationsResponse> {
    const parts = this.hosted.partsOf(id);
    const violations = parts.flatMap((unit) => unit.violations());
    for (const unit of parts.filter(({ row }) => clear && row.state.violations)) {
      unit.row.state.violations = undefined;
      unit.touch();
    }
    await Promise.all(parts.map((unit) => unit.stored()));
    return { violations };
  }

  async editFaults(request: internal.EditFaultsRequest): Promise<internal.EditFaultsResponse> {
    return this.hosted.partOf(request.unit, 'smbus').editFaults(request);
  }

  async save({ unit: id }: internal.UnitRequest): Promise<internal.SaveResponse> {
    const parts = this.hosted.existingParts(id);
    await this.hosted.drain(parts);
    return saveHostedUnits(
      parts,
      parts.some(({ row }) => row.state.held),
    );
  }

  async *watch(
    { unit: id }: internal.UnitRequest,
    signal?: AbortSignal,
  ): AsyncIterable<internal.Done> {
    const registries = this.hosted.existingParts(id).map(({ registry }) => registry);
    yield* changesOf(registries, id, signal);
  }
}
