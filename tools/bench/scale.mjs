import { setTimeout as sleep } from 'node:timers/promises';
import { CONTROLLERS, pollRate, Stream, transfer } from './load.mjs';
import { compare, repeat, timed } from './results.mjs';
import { cpuMs, createDrives, inParallel, names, residentBytes } from './rig.mjs';

const DRIVES = 100_000;
const SIZES = [1000, 10_000, DRIVES];
const DELETIONS = 1000;
const CHANGE_EVERY = 1000;
/** V8 compacts its heap once, which takes it seconds and begins about 100 s after the last work. */
const SETTLE_MS = 180_000;
const IDLE_MS = 20_000;

const count = (number) => number.toLocaleString('en');

function timeToCreate(fleet, drives) {
  return timed(async () => {
    await createDrives(fleet, drives);
    await fleet.client.drive(drives.at(-1)).endpoint().health();
  });
}

/** Other drives come and go meanwhile, as in a shared fleet. */
function timeToList({ client }, size) {
  return timed(async () => {
    const listed = new Set();
    for await (const { name } of client.listDrives()) {
      if (listed.add(name).size % CHANGE_EVERY === 0)
        await (await client.createDrive('guest')).delete();
    }
    if (listed.size !== size) throw new Error(`${listed.size} drives are listed, not ${size}`);
  });
}

/** Gives each drive EIDs on its SMBus and an MTU of its own, and leaves it alone. */
async function use(fleet, drives) {
  for (let first = 0; first < drives.length; first += 5000) {
    const some = drives.slice(first, first + 5000);
    const stream = await new Stream(fleet).attach(some);
    await stream.perform(some.map((_, handle) => transfer(handle, CONTROLLERS[0].setMtu)));
    await stream.end();
  }
}

/** The commands that Redis gets, and the share of a core that the fleet takes, while nothing happens. */
async function idle(fleet, redis) {
  const read = async () => [await redis.info('total_commands_processed'), cpuMs(fleet)];
  const before = await read();
  await sleep(IDLE_MS);
  const after = await read();
  return { commands: after[0] - before[0], percent: ((after[1] - before[1]) / IDLE_MS) * 100 };
}

const eachKib = (bytes, without) => (bytes - without) / DRIVES / 1024;

/** Returns the seconds that creating took. */
async function fill(fleet) {
  const seconds = await timeToCreate(fleet, names(DRIVES));
  await use(fleet, names(DRIVES));
  await sleep(SETTLE_MS);
  return seconds;
}

export async function memory(rig) {
  const [fleet, empty] = [await rig.fleet(), await rig.fleet()];
  const seconds = await fill(fleet);
  return [
    { name: 'Creating 100,000 drives, one process', unit: 's', value: seconds, atMost: 20 },
    {
      name: 'Memory for an idle drive, one process',
      unit: 'KiB',
      value: eachKib(residentBytes(fleet), residentBytes(empty)),
      atMost: 10,
    },
  ];
}

export async function redisMemory(rig) {
  const [redis, emptyRedis] = [await rig.redis(), await rig.redis()];
  const [fleet, emptyFleet] = [await rig.split(redis), await rig.split(emptyRedis)];
  const seconds = await fill(fleet);
  const [full, empty] = await Promise.all([idle(fleet, redis), idle(emptyFleet, emptyRedis)]);
  const own = eachKib(residentBytes(fleet), residentBytes(emptyFleet));
  const stored = eachKib(await redis.info('used_memory'), await emptyRedis.info('used_memory'));
  return [
    { name: 'Creating 100,000 drives, separate services', unit: 's', value: seconds, atMost: 60 },
    { name: 'Memory for an idle drive, all services', unit: 'KiB', value: own, atMost: 10 },
    { name: 'Memory for an idle drive, Redis', unit: 'KiB', value: stored, atMost: 4 },
    // The queue's timers may ring once more in one window than in the other.
    {
      name: 'Redis commands in 20 s, 100,000 idle drives against none',
      unit: 'commands',
      ...compare([[full.commands, empty.commands]]),
      atMost: 1.25,
    },
    {
      name: 'CPU of 100,000 idle drives, all services',
      unit: '% of a core',
      value: full.percent,
      atMost: 1,
    },
  ];
}

/** Starts one process with Redis. Returns a function that measures its CPU for a poll, in µs. */
async function pollCostAt(rig, size, seconds) {
  const fleet = await rig.fleet('--redis', (await rig.redis()).url);
  await createDrives(fleet, names(size));
  const stream = await new Stream(fleet).attach(names(size));
  return async () => (await pollRate([fleet], stream, size, seconds)).cpuUs;
}

export async function pollCost(rig, { seconds, rounds }) {
  const large = await pollCostAt(rig, DRIVES, seconds);
  const small = await pollCostAt(rig, SIZES[0], seconds);
  return [
    {
      name: 'CPU for a poll at 100,000 drives, against 1,000',
      unit: 'µs',
      ...compare(await repeat(rounds, async () => [await large(), await small()])),
      atMost: 1.4,
    },
  ];
}

/** The cost for each poll and each drive as the fleet grows: one process, with Redis. */
export async function growth(rig, { seconds }) {
  const redis = await rig.redis();
  const start = () => rig.fleet('--redis', redis.url);
  let fleet = await start();
  const rows = [];
  let existing = 0;
  for (const size of SIZES) {
    const row = (name, unit, value) =>
      rows.push({ name: `${count(size)} drives: ${name}`, unit, value });
    const each = (taken, drives = size) => (taken * 1e6) / drives;
    row(
      'creating one',
      'µs',
      each(await timeToCreate(fleet, names(size - existing, existing)), size - existing),
    );

    const stream = await new Stream(fleet).attach(names(size));
    row('server CPU for a poll', 'µs', (await pollRate([fleet], stream, size, seconds)).cpuUs);
    await stream.end();

    row('listing one', 'µs', each(await timeToList(fleet, size)));

    await fleet.stop();
    row('restarting', 's', await timed(async () => (fleet = await start())));

    existing = size - DELETIONS;
    const deleting = await timed(() =>
      inParallel(names(DELETIONS, existing), 32, (name) => fleet.client.drive(name).delete()),
    );
    row('deleting one', 'µs', each(deleting, DELETIONS));
  }
  return rows;
}
