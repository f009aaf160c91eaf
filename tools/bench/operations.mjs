import { Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { ResetKind } from './dist/bench.js';
import { median, timed } from './results.mjs';
import { createDrives, inParallel, names } from './rig.mjs';

const RESETS = 10_000;
const IN_FLIGHT = 256;
const STARTS = 7;

/** Empty jobs a second, from added to completed. */
async function jobRate({ url }) {
  const connection = new Redis(url, { maxRetriesPerRequest: null });
  const queue = new Queue('empty', { connection, defaultJobOptions: { removeOnComplete: true } });
  const worker = new Worker('empty', async () => {}, { connection, concurrency: IN_FLIGHT });
  const waiting = new Map();
  worker.on('completed', ({ name }) => waiting.get(name)());
  const run = (name) =>
    Promise.all([new Promise((resolve) => waiting.set(name, resolve)), queue.add(name, {})]);
  const seconds = await timed(() => inParallel(names(RESETS), IN_FLIGHT, run));
  await Promise.all([worker.close(), queue.close()]);
  connection.disconnect();
  return RESETS / seconds;
}

export async function resets(rig) {
  const baseline = await jobRate(await rig.redis());
  const fleet = await rig.split();
  await createDrives(fleet, names(RESETS));
  const reset = (name) => fleet.client.drive(name).reset({ kind: ResetKind.RESET_KIND_SUBSYSTEM });
  const seconds = await timed(() => inParallel(names(RESETS), IN_FLIGHT, reset));
  for (const name of names(RESETS).filter((_, index) => index % 100 === 0)) {
    const { flags } = await fleet.client.drive(name).endpoint().health();
    if (!flags.names.includes('NSSRO')) throw new Error(`${name} was not reset`);
  }
  return [
    {
      name: 'NVM Subsystem Resets, each asked for separately',
      unit: 'a second',
      value: RESETS / seconds,
      baseline,
      atLeast: 1 / 5,
    },
  ];
}

export async function startUp(rig) {
  const samples = [[], []];
  for (let run = 0; run < STARTS; run++) {
    for (const [index, start] of [() => rig.fleet(), () => rig.baseline('nest')].entries()) {
      let server;
      samples[index].push(await timed(async () => (server = await start())));
      await server.stop();
    }
  }
  const [value, baseline] = samples.map(median);
  return [
    {
      name: 'vssd up until ready, against an empty Nest service',
      unit: 's',
      value,
      baseline,
      atMost: 1.5,
    },
  ];
}
