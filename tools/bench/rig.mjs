// Starts what a measure needs, and stops it again.
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';
import { start, startFleet, startRedis } from '../../e2e/support/processes.js';
import { Client } from './dist/bench.js';

const BASELINE = fileURLToPath(new URL('baseline-server.mjs', import.meta.url));
const BATCH = 1000;
/** USER_HZ, which is 100 on every Linux. */
const TICK_MS = 10;

export const names = (count, first = 0) =>
  Array.from({ length: count }, (_, index) => `d${first + index}`);

/** A process and its children. */
function family(pid) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
    readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean),
  );
  return [pid, ...children.flatMap(family)];
}

const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

export function cpuMs({ child }) {
  const ticks = (pid) =>
    readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13).map(Number);
  return sum(family(child.pid).flatMap(ticks)) * TICK_MS;
}

export function residentBytes({ child }) {
  const kibibytes = (pid) =>
    Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]);
  return sum(family(child.pid).map(kibibytes)) * 1024;
}

/** Runs `work` on each item, so many at a time. */
export async function inParallel(items, width, work) {
  const remaining = items.values();
  await Promise.all(
    Array.from({ length: width }, async () => {
      for (const item of remaining) await work(item);
    }),
  );
}

export async function createDrives({ client }, drives) {
  for (let first = 0; first < drives.length; first += BATCH) {
    await client.api.fleet.batchCreateDrives({
      drives: drives.slice(first, first + BATCH).map((name) => ({ name })),
    });
  }
}

export async function withCleanUp(measure) {
  const cleanUps = [];
  const served = (server) => {
    const client = new Client({ address: server.address, token: '' });
    const stop = () => {
      client.close();
      return server.stop();
    };
    cleanUps.unshift(stop);
    return { ...server, client, stop };
  };

  const rig = {
    /** A Redis that keeps nothing on disk, with a connection for INFO. */
    async redis() {
      const server = await startRedis();
      const connection = new Redis(server.url);
      cleanUps.unshift(() => connection.disconnect(), server.stop);
      const info = async (field) =>
        Number(new RegExp(`^${field}:(\\d+)`, 'm').exec(await connection.info())[1]);
      return { url: server.url, info };
    },
    fleet: async (...args) => served(await startFleet([...args, '--log-level', 'warn'])),
    split: async (redis) => rig.fleet('--split', '--redis', (redis ?? (await rig.redis())).url),
    /** `echo [FRAMES]`, `relay ADDRESS` or `nest`. */
    async baseline(...args) {
      const server = start(process.execPath, [BASELINE, ...args]);
      return served({ ...server, address: (await server.waitFor(/^ready on (\S+)\n/))[1] });
    },
  };
  try {
    return await measure(rig);
  } finally {
    for (const cleanUp of cleanUps) await cleanUp();
  }
}
