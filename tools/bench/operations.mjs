import { Queue, Worker } from 'bullmq';
import { Redis } from 'ioredis';
import { ResetKind } from './dist/bench.js';
import { compare, repeat, timed } from './results.mjs';
import { createDrives, inParallel, names, withCleanUp } from './rig.mjs';

const RESETS = 10_000;
const IN_FLIGHT = 256;

/** Empty jobs a second, from added to completed. */
async function jobRate(rig) {
  const { url } = await rig.redis();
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

/** Resets a second, from asked for to done. */
async function resetRate(rig) {
  const fleet = await rig.split();
  await createDrives(fleet, names(RESETS));
  const reset = (name) => fleet.client.drive(name).reset({ kind: ResetKind.RESET_KIND_SUBSYSTEM });
  const seconds = await timed(() => inParallel(names(RESETS), IN_FLIGHT, reset));
  for (const name of names(RESETS).filter((_, index) => index % 100 === 0)) {
    const { flags } = await fleet.client.drive(name).endpoint().health();
    if (!flags.names.includes('NSSRO')) throw new Error(`${name} was not reset`);
  }
  return RESETS / seconds;
}

export async function resets(_rig, { rounds }) {
  // Each round has new processes, so that none finds what the last one left in Redis.
  const round = async () => [await withCleanUp(resetRate), await withCleanUp(jobRate)];
  return [
    {
      name: 'NVM Subsystem Resets, each asked for separately',
      unit: 'a second',
      ...compare(await repeat(rounds, round)),
      atLeast: 1 / 5,
    },
  ];
}

async function timeToStart(start) {
  let server;
  const seconds = await timed(async () => (server = await start()));
  await server.stop();
  return seconds;
}

export async function startUp(rig, { rounds }) {
  const round = async () => [
    await timeToStart(() => rig.fleet()),
    await timeToStart(() => rig.baseline('nest')),
  ];
  return [
    {
      name: 'vssd up until ready, against an empty Nest service',
      unit: 's',
      ...compare(await repeat(rounds, round)),
      atMost: 1.5,
    },
  ];
}
