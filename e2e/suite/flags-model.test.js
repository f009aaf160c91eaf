import fc from 'fast-check';
import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { FlagModel } from '../support/flag-model.js';
import { miCommand, withMic } from '../support/reference.js';
import { reset } from '../support/resets.js';
import { inspectedSet, Responders } from '../support/responders.js';

// For a longer search: VSSD_MODEL_SEED=7 VSSD_MODEL_RUNS=200
const seed = Number(process.env.VSSD_MODEL_SEED ?? 1);
const numRuns = Number(process.env.VSSD_MODEL_RUNS ?? 6);

const between = (min, max) => fc.integer({ min, max });
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const pciePort = (least) => record({ endpoints: between(0, 3), controllers: between(least, 3) });
const topologies = record({
  pcie0: pciePort(1),
  pcie1: fc.option(pciePort(0), { nil: false }),
  smbus: record({ endpoints: between(1, 4) }),
});

const conditions = fc.oneof(
  record({ temperatureCelsius: fc.constantFrom(35, 50, 69, 70, 90) }),
  record({ sparePercent: fc.constantFrom(100, 10, 9) }),
  record({ lifeUsedPercent: between(0, 3) }),
  record({ fatal: fc.boolean() }),
  record({ degraded: fc.boolean() }),
  record({ enabled: fc.boolean() }),
);
const RESETS = [
  'endpoint',
  'smbus',
  'smbus_pin',
  'aux_rail',
  'glitch',
  'pcie',
  'function',
  'controller',
  'subsystem',
  'command',
  'power',
];

/** `pick` chooses among the responders, controllers or ports, whichever the step needs. */
const step = (weight, name, fields) => ({
  weight,
  arbitrary: record({ name: fc.constant(name), pick: fc.nat(59), ...fields }),
});
const steps = fc.oneof(
  step(6, 'event', { conditions, everywhere: fc.boolean() }),
  step(2, 'enable'),
  step(1, 'shutDown'),
  step(3, 'pollSubsystem', { clear: fc.boolean() }),
  step(4, 'pollControllers', {
    clear: fc.boolean(),
    filter: fc.option(between(0, 31), { nil: undefined }),
    start: fc.nat(2),
    limit: fc.constantFrom(1, 2, 255),
  }),
  step(2, 'clearFlags', { mask: between(0, 0x1fff) }),
  step(3, 'reset', { kind: fc.constantFrom(...RESETS) }),
);

const oneOf = (items, pick) => items[pick % items.length];

/** One drive and its model. Each method is a kind of step, and applies it to both. */
class Run {
  constructor(client, drive, responders, ports, model) {
    Object.assign(this, { client, drive, responders, model });
    /** The port and function of each controller. */
    this.functions = ['pcie0', 'pcie1'].flatMap((port) =>
      Array.from({ length: ports[port].controllers ?? 0 }, (_, number) => ({ port, number })),
    );
    this.pciePorts = ports.pcie1 ? ['pcie0', 'pcie1'] : ['pcie0'];
  }

  get reachable() {
    const { endpoints, tunnels } = this.responders;
    return [...endpoints, ...tunnels.filter((_, id) => this.model.controllers[id].enabled)];
  }

  async event({ pick, conditions, everywhere }) {
    const { model } = this;
    const ids = everywhere ? model.ids : [oneOf(model.ids, pick)];
    await this.drive.set(conditions, { controllerId: everywhere ? undefined : ids[0] });
    if (conditions.enabled === false)
      model.reset({ controllers: ids.filter((id) => model.controllers[id].enabled) });
    else for (const id of ids) model.event(id, conditions);
  }

  enable({ pick }) {
    return this.event({ pick, conditions: { enabled: true }, everywhere: true });
  }

  async shutDown({ pick }) {
    const controllerId = oneOf(this.model.ids, pick);
    if (!this.model.controllers[controllerId].enabled) return;
    await this.client.api.host.shutDownController({
      controller: { drive: this.drive.name, controllerId },
    });
    this.model.event(controllerId, { shutDown: true });
  }

  async pollSubsystem({ pick, clear }) {
    const responder = oneOf(this.reachable, pick);
    expect(await responder.flags({ clear })).toBe(this.model.flags(responder.name, { clear }));
  }

  async pollControllers({ pick, start, ...options }) {
    const responder = oneOf(this.reachable, pick);
    const poll = { ...options, start: oneOf(this.model.ids, start) };
    expect(await responder.controllers(poll)).toEqual(
      this.model.pollControllers(responder.name, poll),
    );
  }

  async clearFlags({ pick, mask }) {
    const responder = oneOf(this.reachable, pick);
    await responder.clearFlags(mask);
    this.model.clearFlags(responder.name, mask);
  }

  async reset({ pick, kind }) {
    const { drive, model, functions } = this;
    const on = (port) => model.endpoints.filter((name) => name.startsWith(port));
    const endpoint = oneOf(this.responders.endpoints, pick);
    const port = oneOf(this.pciePorts, pick);
    const controllerId = oneOf(model.ids, pick);
    const own = functions[controllerId];
    const everything = { controllers: model.ids, endpoints: model.endpoints };
    const [effect, details] = {
      endpoint: [{ endpoints: [endpoint.name] }, { endpoint: endpoint.name }],
      smbus: [{ endpoints: on('smbus') }],
      smbus_pin: [{ endpoints: on('smbus') }],
      aux_rail: [{ endpoints: on('smbus') }],
      glitch: [{}],
      pcie: [
        { endpoints: on(port), controllers: model.ids.filter((id) => functions[id].port === port) },
        { port },
      ],
      function: [
        { endpoints: on(`${own.port}/${own.number}`), controllers: [controllerId] },
        { controllerId },
      ],
      controller: [{ controllers: [controllerId] }, { controllerId }],
      subsystem: [{ ...everything, subsystem: 'other' }],
      command: [{ ...everything, subsystem: 'other' }],
      power: [{ ...everything, subsystem: 'power' }],
    }[kind];

    if (kind === 'glitch') await reset(drive, 'smbus', { holdMs: 10 });
    else if (kind === 'command') await endpoint.bmc.send(endpoint.eid, withMic(miCommand(0x07)));
    else await reset(drive, kind, details);
    model.reset(effect);
    await this.responders.assign();
  }

  /** Looking changes nothing, so it can follow every step. */
  async compareInspected(where) {
    const { endpoints, controllers } = await this.drive.inspect();
    const seen = [...endpoints, ...controllers].map(({ name, controllerId, health }) => [
      name ?? `controller ${controllerId}`,
      inspectedSet(health),
    ]);
    const modelled = [...this.model.sets.keys()].map((name) => [name, this.model.healthSet(name)]);
    expect(Object.fromEntries(seen), where).toEqual(Object.fromEntries(modelled));
  }
}

test.for([
  ['per-endpoint', 'enhanced'],
  ['per-endpoint', 'legacy'],
  ['shared', 'enhanced'],
  ['shared', 'legacy'],
])(
  'the flags follow an independent model: %s, %s',
  { timeout: 30_000 * numRuns },
  async ([statusInstances, statusReporting], { client, newDrive }) => {
    const scripts = fc.array(steps, { maxLength: 80, size: 'max' });
    const property = fc.asyncProperty(topologies, scripts, async (ports, script) => {
      const drive = await newDrive({ ports, statusInstances, statusReporting });
      const responders = await Responders.of(drive);
      const model = new FlagModel({
        endpoints: responders.endpoints.map(({ name }) => name),
        controllerCount: ports.pcie0.controllers + (ports.pcie1.controllers ?? 0),
        shared: statusInstances === 'shared',
        legacy: statusReporting === 'legacy',
      });
      const run = new Run(client, drive, responders, ports, model);
      for (const [index, next] of script.entries()) {
        await run[next.name](next);
        await run.compareInspected(`after step ${index}, ${JSON.stringify(next)}`);
      }

      await run.enable({ pick: 0 });
      for (const responder of responders.all) {
        expect(await responder.healthSet(), responder.name).toEqual(
          model.healthSet(responder.name),
        );
      }
    });
    await fc.assert(property, { seed, numRuns, unbiased: true, endOnFailure: true });
  },
);
