import { CONTROLLERS, pollRate, Stream } from './load.mjs';
import { createDrives, inParallel, names } from './rig.mjs';

const DRIVES = 4096;
/** Fleet, port, bridge and subsystem. */
const HOPS = 4;

async function chainRate(rig, hops, seconds) {
  const servers = [await rig.baseline('echo')];
  while (servers.length < hops) servers.unshift(await rig.baseline('relay', servers[0].address));
  return pollRate(servers, new Stream(servers[0]), DRIVES, seconds, CONTROLLERS[0].poll);
}

async function attached(fleet) {
  await createDrives(fleet, names(DRIVES));
  return new Stream(fleet).attach(names(DRIVES));
}

const rows = (name, product, baseline, atLeast) => [
  { name, unit: 'a second', value: product.rate, baseline: baseline.rate, atLeast },
  {
    name: `${name}, server CPU for each`,
    unit: 'µs',
    value: product.cpuUs,
    baseline: baseline.cpuUs,
  },
];

export async function polls(rig, seconds) {
  const fleet = await rig.fleet();
  const product = await pollRate([fleet], await attached(fleet), DRIVES, seconds);
  return rows('Health polls, one process', product, await chainRate(rig, 1, seconds), 1 / 3);
}

export async function splitPolls(rig, seconds) {
  const fleet = await rig.split();
  const stream = await attached(fleet);
  const reading = await pollRate([fleet], stream, DRIVES, seconds);

  // A rule counts its matches in the drive's stored state, and this one never gets to fire.
  const rule = { action: 'drop-response', skip: 2 ** 32 - 1 };
  await inParallel(names(DRIVES), 32, (drive) =>
    fleet.client.api.faults.createFaultRule({ drive, rule }),
  );
  const writing = await pollRate([fleet], stream, DRIVES, seconds);

  const chain = await chainRate(rig, HOPS, seconds);
  return [
    ...rows('Health polls, separate services', reading, chain, 1 / 4),
    ...rows('Health polls that change stored state', writing, chain, 1 / 10),
  ];
}
