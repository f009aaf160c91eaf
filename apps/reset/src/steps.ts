import { Batcher } from '@vssd/api';
import type { Replacement, ResetStep, ResetStepsRequest } from '@vssd/api/internal';
import { type Peers, portServicesOf } from '@vssd/grpc';
import { planToMessage, replacementToMessage, unitIdOf, unitSeedOf } from '@vssd/records';
import { describeTrigger } from '@vssd/reset';
import { at } from '@vssd/wire';
import type { DriveResets, NextReset } from './drive-resets';

type Method = 'hold' | 'applyReset' | 'release';
type Service<Name extends Method> = Record<Name, (request: ResetStepsRequest) => Promise<unknown>>;

interface QueuedSteps {
  readonly steps: ResetStep[];
  readonly settle: (done: Promise<unknown>) => void;
}

function replacementOf({ trigger, seed }: NextReset, index: number): Replacement | undefined {
  if (trigger.kind !== 'swap' && trigger.kind !== 'restore') return undefined;
  const saved = trigger.kind === 'restore' ? trigger.saved.units[index] : undefined;
  return replacementToMessage({ seed: unitSeedOf(seed, index), saved });
}

/** Takes resets through the services. The same step of many drives travels in one call. */
export class Steps {
  private readonly batchers: Record<Method, Map<object, Batcher<QueuedSteps>>> = {
    hold: new Map(),
    applyReset: new Map(),
    release: new Map(),
  };

  constructor(private readonly peers: Peers) {}

  /** Every step is safe to repeat, so after a failure the reset starts again from its first. */
  async run({ row, spec }: DriveResets, next: NextReset): Promise<void> {
    const { peers } = this;
    const { resetNumber, plans, trigger } = next;
    const { shard } = row.definition;
    const steps = plans.map((plan, index) => ({
      unit: unitIdOf(row.id, index),
      resetNumber,
      plan: planToMessage(plan),
      cause: describeTrigger(at(spec.units, index), trigger),
      replacement: replacementOf(next, index),
    }));
    const ports = portServicesOf(peers, at(spec.units, 0), shard);
    await Promise.all(ports.map((port) => this.send(port, 'hold', steps)));
    await this.send(peers.subsystem(shard), 'applyReset', steps);
    await this.send(peers.bridge(shard), 'applyReset', steps);
    await Promise.all(ports.map((port) => this.send(port, 'release', steps)));
  }

  private send<Name extends Method>(
    service: Service<Name>,
    method: Name,
    steps: ResetStep[],
  ): Promise<unknown> {
    // Snapshots are large, and a batch of them would not fit one message.
    if (steps.some(({ replacement }) => replacement)) return service[method]({ steps });
    const batcher =
      this.batchers[method].get(service) ??
      new Batcher<QueuedSteps>((batch) => {
        const done = service[method]({ steps: batch.flatMap((queued) => queued.steps) });
        for (const { settle } of batch) settle(done);
      });
    this.batchers[method].set(service, batcher);
    return new Promise((settle) => batcher.push({ steps, settle }));
  }
}
