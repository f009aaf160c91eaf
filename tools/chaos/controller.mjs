// One drive's controllers: they poll, clear, configure and reset, and write down what they saw.
import { setTimeout as sleep } from 'node:timers/promises';
import { Code, ResetKind } from '../bench/dist/bench.js';
import { ENDPOINTS } from './checker.mjs';

const RETRY_MS = 50;
/** A call that an outage cuts off fails in one of these ways. Any other failure is a finding. */
const OUTAGES = [Code.UNAVAILABLE, Code.DEADLINE_EXCEEDED];

function snapshotOf({ endpoints, controllers }) {
  const named = ENDPOINTS.map((name) => endpoints.find((endpoint) => endpoint.name === name));
  return {
    celsius: controllers[0].temperatureCelsius,
    enabled: controllers[0].enabled,
    flags: named.map(({ health }) => health.controllers[0].changedFlags.names.includes('CTEMP')),
    mtus: named.map(({ mtu }) => mtu),
    assigned: named.map(({ eid }) => eid !== 0),
  };
}

export class Controller {
  /** Each operation with its attempts: when they started and ended, and whether they succeeded. */
  history = [];
  stopped = false;
  #celsius = 35;

  constructor(client, drive, random, plant) {
    Object.assign(this, { api: client.api, drive, random, plant });
  }

  /** When its last successful attempt started. */
  get answeredSince() {
    return this.history.at(-1)?.attempts.at(-1).start ?? 0;
  }

  async run() {
    while (!this.stopped) {
      await this[
        this.random.pick([
          'heat',
          'heat',
          'poll',
          'poll',
          'poll',
          'configure',
          'look',
          'count',
          'reset',
        ])
      ]();
      await sleep(this.random.below(30));
    }
    await this.look();
    await this.count();
  }

  /** Asks again under the same request id until the answer is known. */
  async #persist(call, attempts = []) {
    const requestId = `${this.drive} ${this.history.length}`;
    for (;;) {
      const start = performance.now();
      try {
        const result = await call(requestId);
        attempts.push({ start, end: performance.now(), ok: true });
        return result;
      } catch (error) {
        if (!OUTAGES.includes(error.code) || this.abandoned)
          throw new Error(`${this.drive}: ${error.message}`, { cause: error });
        attempts.push({ start, end: performance.now(), ok: false });
        await sleep(RETRY_MS);
      }
    }
  }

  async #record(operation, call) {
    const attempts = [];
    const seen = await this.#persist(call, attempts);
    this.history.push({ ...operation, seen, attempts });
  }

  #target(endpoint) {
    return { drive: this.drive, endpoint };
  }

  async #inspect() {
    return snapshotOf((await this.api.device.inspectDrive({ drive: this.drive })).state);
  }

  heat() {
    const celsius = (this.#celsius = this.#celsius === 69 ? 0 : this.#celsius + 1);
    const conditions = { temperatureCelsius: celsius };
    return this.#record({ kind: 'heat', celsius }, (requestId) =>
      this.api.device.setConditions({ drive: this.drive, conditions, requestId }),
    );
  }

  poll() {
    const [endpoint, clear] = [this.random.pick(ENDPOINTS), this.random.pick([true, false])];
    return this.#record({ kind: 'poll', endpoint, clear }, async (requestId) => {
      const { controllers } = await this.api.management.pollControllerHealth({
        target: this.#target(endpoint),
        clear,
        requestId,
      });
      return {
        celsius: controllers[0].temperatureKelvin - 273,
        flag: controllers[0].changedFlags.names.includes('CTEMP'),
      };
    });
  }

  configure() {
    const [endpoint, mtu] = [this.random.pick(ENDPOINTS), 68 + 4 * this.random.below(40)];
    return this.#record({ kind: 'configure', endpoint, mtu }, () =>
      this.api.management.setPortConfiguration({ target: this.#target(endpoint), mtu }),
    );
  }

  look() {
    return this.#record({ kind: 'look' }, () => this.#inspect());
  }

  count() {
    const [endpoint] = ENDPOINTS;
    return this.#record(
      { kind: 'count', endpoint },
      async () =>
        (await this.api.management.getSmartLog({ target: this.#target(endpoint) })).powerCycles,
    );
  }

  /** A power cycle, which the drive counts. Somebody looks at the drive meanwhile. */
  async reset() {
    const reset = (requestId) =>
      this.api.device.resetDrive({
        drive: this.drive,
        reset: { kind: ResetKind.RESET_KIND_POWER },
        requestId,
      });
    const looking = sleep(this.random.below(15)).then(() => this.#inspect().catch(() => undefined));
    await this.#record({ kind: 'reset' }, async (requestId) => {
      await reset(requestId);
      if (this.plant === 'double-reset') await reset(`${requestId} again`);
      return looking;
    });
  }
}
