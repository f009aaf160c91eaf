import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { type PortState, type Sink, TraceKind } from '@vssd/api';
import type {
  Done,
  EditFaultsRequest,
  EditFaultsResponse,
  ExchangeRequest,
  ExchangeResponse,
  InspectPortsResponse,
  MarkRequest,
  MoveRequest,
  MovingRecords,
  ProvisionRequest,
  ReadRingRequest,
  ReadRingResponse,
  RemoveRequest,
  ResetStepsRequest,
  SaveResponse,
  SetClockRequest,
  SetClockResponse,
  UnitRequest,
  ViolationsRequest,
  ViolationsResponse,
} from '@vssd/api/internal';
import { Peers, type PortRpc } from '@vssd/grpc';
import { HostedShard, Lifetime, Log } from '@vssd/process';
import {
  changesOf,
  type DueStep,
  earliest,
  Moves,
  saveParts,
  StoreOpener,
  unitSpecOf,
} from '@vssd/records';

import { Buses } from './buses';
import { initialPortState, type PortUnit } from './port-unit';
import { Session } from './session';
import { RingReaders } from './trace/readers';

@Injectable()
export class PortService implements PortRpc, OnModuleInit {
  private readonly buses: Buses;
  private readonly readers: RingReaders;
  private readonly moves: Moves;

  constructor(
    @Inject(StoreOpener) stores: StoreOpener,
    @Inject(HostedShard) shard: HostedShard,
    @Inject(Peers) peers: Peers,
    @Inject(Lifetime) lifetime: Lifetime,
    @Inject(Log) log: Log,
  ) {
    this.buses = new Buses(stores, shard, peers, lifetime.stopping, log);
    this.readers = new RingReaders(this.buses);
    const { registries, muxes } = this.buses;
    this.moves = new Moves(
      registries.has('smbus') ? [...registries, ['mux', muxes]] : [...registries],
    );
  }

  async onModuleInit(): Promise<void> {
    await this.buses.load();
    this.buses.downlink.open();
  }

  async provision({ units }: ProvisionRequest): Promise<Done> {
    const { registries, muxes } = this.buses;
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

  async remove(request: RemoveRequest): Promise<Done> {
    const { buses } = this;
    const backplanes = new Set(
      request.units.flatMap((id) => buses.partsOf(id)).map(({ row }) => row.backplane),
    );
    const removals = Array.from(buses.registries.values(), (registry) => registry.remove(request));
    const unused = [...backplanes].flatMap((key) =>
      buses.hasBackplane(key) ? [] : (buses.muxes.find(key) ?? []),
    );
    for (const muxes of unused) buses.muxes.delete(muxes);
    await Promise.all(removals);
    return {};
  }

  async park(request: MoveRequest): Promise<MovingRecords> {
    const { buses } = this;
    // Frames that are under way get their answers first.
    const parts = [...buses.registries.values()].flatMap((registry) =>
      request.units.flatMap((id) => registry.find(id) ?? []),
    );
    await Promise.all(parts.map((unit) => buses.each(unit, (bus) => bus.drain(unit))));
    return this.moves.park(request);
  }

  takeIn(request: MovingRecords): Promise<Done> {
    return this.moves.takeIn(request);
  }

  discard(request: MoveRequest): Promise<Done> {
    return this.moves.discard(request);
  }

  exchange(responses: Sink<ExchangeResponse>): Sink<ExchangeRequest> {
    return new Session(this.buses, responses);
  }

  async inspect({ unit: id }: UnitRequest): Promise<InspectPortsResponse> {
    const { buses } = this;
    const parts = buses.existingParts(id);
    const epochs = parts.map(({ row }) => (row.state.held ? NaN : row.state.epoch));
    const states = parts.map((unit) =>
      buses.each(unit, async (bus, port): Promise<PortState> => {
        // A slot stays in Transmit until its delivery report, which may still be on its way.
        await bus.drain(unit);
        const { down = false, inReset = false } = unit.line(port.id);
        const eepromAddress = port.kind === 'smbus' ? unit.elements.addressOf('eeprom') : 0;
        return {
          name: port.name,
          portId: port.id,
          route: bus.routeTo(unit),
          up: !down,
          inReset,
          bridge: undefined,
          eepromAddress,
        };
      }),
    );
    const ports = (await Promise.all(states)).flat();
    const resetEpoch = Math.max(...parts.map(({ row }) => row.state.epoch));
    const smbus = parts.find(({ kind }) => kind === 'smbus');
    return {
      ports,
      resetEpoch,
      held: epochs.some((epoch) => epoch !== resetEpoch) || parts.some(({ row }) => row.state.held),
      connectedUnits: smbus
        ? buses
            .backplaneOf(smbus)
            .segmentOf(smbus)
            .map(({ row }) => row.id)
        : [],
    };
  }

  hold(request: ResetStepsRequest): Promise<Done> {
    return this.eachDue(request, async ({ item: unit, epoch, plan, cause }) => {
      unit.row.state.held = true;
      unit.touch();
      await Promise.all(this.buses.activeOf(unit).map((bus) => bus.sequencer.settle()));
      unit.recorder.markReset(
        epoch,
        plan.kind === 'power-off' && plan.power === 'on' ? 'power-cycle' : plan.kind,
        cause,
      );
    });
  }

  release(request: ResetStepsRequest): Promise<Done> {
    return this.eachDue(request, async ({ item: unit, plan: given, epoch, replacement }) => {
      const { state } = unit.row;
      if (replacement)
        unit.replace(replacement, (definition) => initialPortState(definition, unit.kind));
      unit.applyReset(given);
      // Whatever the unit before had in transit ends as it would in a subsystem reset.
      const ended = {
        subsystem: 'other',
        elements: true,
        endpoints: [...unit.spec.endpoints.keys()],
      } as const;
      const plan = replacement ? { ...given, ...ended } : given;
      await this.buses.each(unit, (bus) => bus.finishReset(unit, plan));
      // A repeated call may have overtaken this one.
      if (state.epoch >= epoch) return;
      state.epoch = epoch;
      state.held = undefined;
      unit.touch();
      for (const bus of this.buses.activeOf(unit)) bus.release(unit, plan);
    });
  }

  async setClock({ units, clockMs }: SetClockRequest): Promise<SetClockResponse> {
    const { buses } = this;
    const parts = units.flatMap((id) => buses.partsOf(id));
    for (const unit of parts) unit.setClock(clockMs);
    const deadlines: (number | undefined)[] = [];
    // One unit after another, so that a run repeats exactly.
    for (const unit of parts) {
      for (const port of unit.ports)
        deadlines.push(await buses.busOf(unit, port).keptFor((bus) => bus.followClock(unit)));
    }
    await Promise.all(parts.map((unit) => unit.registry.stored([unit])));
    const own = parts.flatMap((unit) => buses.activeOf(unit)).map((bus) => bus.nextDeadline);
    return { nextDeadlineMs: earliest([...deadlines, ...own]) };
  }

  async readTrace(request: ReadRingRequest): Promise<ReadRingResponse> {
    return Promise.resolve(this.readers.read(request));
  }

  async mark({ unit: id, detail }: MarkRequest): Promise<Done> {
    for (const unit of this.buses.partsOf(id))
      unit.recorder.mark(TraceKind.TRACE_KIND_EVENT, '', detail);
    return Promise.resolve({});
  }

  async violations({ unit: id, clear }: ViolationsRequest): Promise<ViolationsResponse> {
    const parts = this.buses.partsOf(id);
    const violations = parts.flatMap((unit) => unit.recorder.violations());
    for (const unit of parts.filter(({ row }) => clear && row.state.violations)) {
      unit.row.state.violations = undefined;
      unit.touch();
    }
    await Promise.all(parts.map((unit) => unit.registry.stored([unit])));
    return { violations };
  }

  async editFaults(request: EditFaultsRequest): Promise<EditFaultsResponse> {
    const unit = this.buses.partOf(request.unit, 'smbus');
    return unit.editFaults(request);
  }

  async save({ unit: id }: UnitRequest): Promise<SaveResponse> {
    const parts = this.buses.existingParts(id);
    await Promise.all(parts.map((unit) => this.buses.each(unit, (bus) => bus.drain(unit))));
    return saveParts(
      parts,
      parts.some(({ row }) => row.state.held),
    );
  }

  async *watch({ unit: id }: UnitRequest, signal?: AbortSignal): AsyncIterable<Done> {
    yield* changesOf(
      this.buses.existingParts(id).map(({ registry }) => registry),
      id,
      signal,
    );
  }

  private async eachDue(
    { steps }: ResetStepsRequest,
    work: (step: DueStep<PortUnit>) => Promise<void>,
  ): Promise<Done> {
    const due = [...this.buses.registries.values()].flatMap((registry) => registry.dueSteps(steps));
    const named = steps.flatMap(({ unit }) => this.buses.partsOf(unit));
    await Promise.all(due.map(work));
    await Promise.all(named.map((unit) => unit.registry.stored([unit])));
    return {};
  }
}
