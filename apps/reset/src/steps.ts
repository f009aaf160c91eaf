import { Batcher } from '@vssd/api';
import type { ResetStep, ResetStepsRequest } from '@vssd/api/internal';
import { describeTrigger } from '@vssd/drive';
import { type Peers, portServicesOf, unitIdOf } from '@vssd/service';
import { at } from '@vssd/wire';
import type { DriveResets, NextReset } from './drive-resets';

type Method = 'hold' | 'applyReset' | 'release';
type Service<Name extends Method> = Record<Name, (request: ResetStepsRequest) => Promise<unknown>>;

interface Asked {
  readonly steps: ResetStep[];
  readonly settle: (done: Promise<unknown>) => void;
}

/** Takes resets through the services. The same step of many drives travels in one call. */
export class Steps {
  private readonly batchers: Record<Method, Map<object, Batcher<Asked>>> = {
    hold: new Map(),
    applyReset: new Map(),
    release: new Map(),
  };

  constructor(private readonly peers: Peers) {}

  /** Every step is safe to repeat, so after a failure the reset starts again from its first. */
  async run({ row, spec }: DriveResets, { epoch, plans, trigger }: NextReset): Promise<void> {
    const { peers } = this;
    const { shard } = row.definition;
    const steps = plans.map((plan, index) => ({
      unit: unitIdOf(row.id, index),
      epoch,
      plan: JSON.stringify(plan),
      cause: describeTrigger(at(spec.units, index), trigger),
    }));
    const ports = portServicesOf(peers, at(spec.units, 0), shard);
    await Promise.all(ports.map((port) => this.ask(port, 'hold', steps)));
    await this.ask(peers.subsystem(shard), 'applyReset', steps);
    await this.ask(peers.bridge(shard), 'applyReset', steps);
    await Promise.all(ports.map((port) => this.ask(port, 'release', steps)));
  }

  private ask<Name extends Method>(
    service: Service<Name>,
    method: Name,
    steps: ResetStep[],
  ): Promise<unknown> {
    const batcher =
      this.batchers[method].get(service) ??
      new Batcher<Asked>((batch) => {
        const done = service[method]({ steps: batch.flatMap((asked) => asked.steps) });
        for (const { settle } of batch) settle(done);
      });
    this.batchers[method].set(service, batcher);
    return new Promise((settle) => batcher.push({ steps, settle }));
  }
}
