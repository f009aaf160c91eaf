// Breaks a running fleet in every way, one fault after another, while controllers use it.
import { setTimeout as sleep } from 'node:timers/promises';
import { Client } from '../bench/dist/bench.js';
import { check } from './checker.mjs';
import { SERVICES, startCluster } from './cluster.mjs';
import { Controller } from './controller.mjs';
import { randomFor } from './random.mjs';

/** Operations that each controller completes between two faults, and in a run with none. */
const UNDISTURBED_OPERATIONS = 3;
const FINAL_OPERATIONS = 60;
const GIVE_UP_MS = 120_000;

/** Each returns once the services are back. */
function faultsOf(cluster, random, outages, problems) {
  const kill = async (name) => {
    await cluster.kill(name);
    await sleep(random.below(500));
    await cluster.start(name);
  };
  const freeze = async (name) => {
    const frozen = cluster.current[name];
    frozen.child.kill('SIGSTOP');
    await cluster.start(name);
    await sleep(random.below(500));
    frozen.child.kill('SIGCONT');
    const ended = await Promise.race([frozen.exited, sleep(GIVE_UP_MS, undefined, { ref: false })]);
    if (!ended) problems.push(`a replaced ${name} service has gone on running`);
  };
  const restartRedis = async () => {
    await cluster.redis.kill();
    const from = performance.now();
    await sleep(500 + random.below(1000));
    outages.push({ from, to: performance.now() });
    await cluster.redis.restart();
  };
  return [
    ...SERVICES.flatMap((name) => [
      [`kill ${name}`, () => kill(name)],
      [`freeze ${name}, and wake it beside its replacement`, () => freeze(name)],
    ]),
    ...[...SERVICES, 'redis'].map((name) => [
      `cut the connections to ${name}`,
      async () => cluster.cut(name),
    ]),
    ['restart Redis', restartRedis],
    ['restart Redis', restartRedis],
  ];
}

export async function run({
  seed,
  faults: count,
  drives,
  plant,
  'recovery-seconds': recoverySeconds,
}) {
  const cluster = await startCluster();
  const client = new Client({ address: cluster.address, token: '' });
  const controllers = Array.from(
    { length: drives },
    (_, index) => new Controller(client, `d${index}`, randomFor(seed, index), plant),
  );
  const [outages, problems] = [[], []];
  try {
    const settings = { statusInstances: plant === 'shared-flags' ? 'shared' : 'per-endpoint' };
    for (const { drive } of controllers) await client.createDrive(drive, { settings });
    const running = Promise.all(controllers.map((controller) => controller.run()));
    let failure;
    running.catch((error) => (failure = error));

    const until = async (condition) => {
      const start = performance.now();
      while (!controllers.every(condition)) {
        if (failure) throw failure;
        if (performance.now() - start > GIVE_UP_MS)
          throw new Error('a drive has stopped answering');
        await sleep(10);
      }
      return (performance.now() - start) / 1000;
    };
    const runUndisturbed = (operations) => {
      const goals = controllers.map(({ history }) => history.length + operations);
      return until(({ history }, index) => history.length >= goals[index]);
    };

    const random = randomFor(seed, 'faults');
    let [deck, slowest] = [[], 0];
    for (let round = 0; round < count; round++) {
      await runUndisturbed(UNDISTURBED_OPERATIONS);
      if (deck.length === 0) deck = random.shuffled(faultsOf(cluster, random, outages, problems));
      const [name, inflict] = deck.pop();
      await inflict();
      const back = performance.now();
      const seconds = await until(({ answeredSince }) => answeredSince >= back);
      console.log(`${name}: every drive answered ${seconds.toFixed(2)} s after`);
      if (seconds > recoverySeconds)
        problems.push(`${name}: the drives took ${seconds.toFixed(2)} s to answer again`);
      slowest = Math.max(slowest, seconds);
    }
    await runUndisturbed(count > 0 ? UNDISTURBED_OPERATIONS : FINAL_OPERATIONS);
    for (const controller of controllers) controller.stopped = true;
    await running;

    const attempts = controllers.flatMap(({ history }) =>
      history.flatMap((operation) => operation.attempts),
    );
    const failed = attempts.filter(({ ok }) => !ok).length;
    console.log(
      `${attempts.length - failed} operations, ${failed} refused or cut off, slowest recovery ${slowest.toFixed(2)} s`,
    );
  } catch (error) {
    problems.push(error.message);
  } finally {
    for (const controller of controllers)
      Object.assign(controller, { stopped: true, abandoned: true });
    client.close();
    problems.push(...cluster.errors());
    await cluster.stop();
  }
  const findings = controllers.flatMap(({ drive, history }) =>
    [check(history, outages)].filter(Boolean).map((problem) => `${drive}, ${problem}`),
  );
  return [...problems, ...findings];
}
