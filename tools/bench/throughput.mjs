import { CONTROLLERS, pollRate, Stream } from './load.mjs';
import { compare, repeat } from './results.mjs';
import { createDrives, inParallel, names } from './rig.mjs';

const DRIVES = 4096;
/** Fleet, port, bridge and subsystem. */
const HOPS = 4;

/** Starts an echo behind relays, `hops` processes in all. Returns a function that measures it. */
async function echoChain(rig, hops, seconds) {
  const servers = [await rig.baseline('echo')];
  while (servers.length < hops) servers.unshift(await rig.baseline('relay', servers[0].address));
  const stream = new Stream(servers[0]);
  return () => pollRate(servers, stream, DRIVES, seconds, CONTROLLERS[0].poll);
}

/** Creates the drives and attaches to them. Returns a function that measures the fleet. */
async function polledFleet(fleet, seconds) {
  await createDrives(fleet, names(DRIVES));
  const stream = await new Stream(fleet).attach(names(DRIVES));
  return () => pollRate([fleet], stream, DRIVES, seconds);
}

async function rateRows(name, product, baseline, { rounds, atLeast }) {
  const pairs = await repeat(rounds, async () => [await product(), await baseline()]);
  const medians = (key) => compare(pairs.map((pair) => pair.map((result) => result[key])));
  return [
    { name, unit: 'a second', ...medians('rate'), atLeast },
    { name: `${name}, server CPU for each`, unit: 'µs', ...medians('cpuUs') },
  ];
}

export async function polls(rig, { seconds, rounds }) {
  const product = await polledFleet(await rig.fleet(), seconds);
  const echo = await echoChain(rig, 1, seconds);
  return rateRows('Health polls, one process', product, echo, { rounds, atLeast: 1 / 3 });
}

export async function splitPolls(rig, { seconds, rounds }) {
  const fleet = await rig.split();
  const product = await polledFleet(fleet, seconds);
  const chain = await echoChain(rig, HOPS, seconds);
  const measure = (name, atLeast) => rateRows(name, product, chain, { rounds, atLeast });
  const reading = await measure('Health polls, separate services', 1 / 4);

  // A rule counts its matches in the drive's stored state, and this one never gets to fire.
  const rule = { action: 'drop-response', skip: 2 ** 32 - 1 };
  await inParallel(names(DRIVES), 32, (drive) =>
    fleet.client.api.faults.createFaultRule({ drive, rule }),
  );
  return [...reading, ...(await measure('Health polls that change stored state', 1 / 10))];
}
