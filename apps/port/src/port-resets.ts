import { Inject, Injectable } from '@nestjs/common';
import type { Done, ResetStepsRequest } from '@vssd/api/internal';
import type { DueStep } from '@vssd/records';
import { HostedPorts } from './hosted-ports';
import { initialPortState, type PortUnit } from './port-unit';

/**
 * The first and the last step of a reset. The ports hold all traffic while the subsystem and the
 * bridge apply it; then they apply it themselves, and let the traffic go on.
 */
@Injectable()
export class PortResets {
  constructor(@Inject(HostedPorts) private readonly hosted: HostedPorts) {}

  hold(request: ResetStepsRequest): Promise<Done> {
    return this.eachDue(request, async ({ item: unit, resetNumber, plan, cause }) => {
      unit.row.state.held = true;
      unit.touch();
      await Promise.all(this.hosted.buses.activeOf(unit.ports).map((bus) => bus.settle()));
      const isPowerCycle = plan.kind === 'power-off' && plan.power === 'on';
      unit.markReset(resetNumber, isPowerCycle ? 'power-cycle' : plan.kind, cause);
    });
  }

  release(request: ResetStepsRequest): Promise<Done> {
    return this.eachDue(request, async ({ item: unit, plan: given, resetNumber, replacement }) => {
      const {
        ports,
        row: { state },
      } = unit;
      if (replacement)
        unit.replace(replacement, (definition) => initialPortState(definition, ports.kind));
      unit.notePower(given);
      ports.applyReset(given);
      // Whatever the replaced unit had in transit ends as it would in a subsystem reset.
      const ended = {
        subsystem: 'other',
        elements: true,
        endpoints: [...unit.spec.endpoints.keys()],
      } as const;
      const plan = replacement ? { ...given, ...ended } : given;
      await this.hosted.onEachBus(unit, (bus) => bus.finishReset(ports, plan));
      // A repeated call may have overtaken this one.
      if (state.epoch >= resetNumber) return;
      state.epoch = resetNumber;
      state.held = undefined;
      unit.touch();
      for (const bus of this.hosted.buses.activeOf(ports)) bus.release(ports, plan);
    });
  }

  private async eachDue(
    { steps }: ResetStepsRequest,
    work: (step: DueStep<PortUnit>) => Promise<void>,
  ): Promise<Done> {
    const due = [...this.hosted.registries.values()].flatMap((registry) =>
      registry.dueSteps(steps),
    );
    const named = steps.flatMap(({ unit }) => this.hosted.partsOf(unit));
    await Promise.all(due.map(work));
    await Promise.all(named.map((unit) => unit.stored()));
    return {};
  }
}
