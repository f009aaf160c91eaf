// Creates, uses and deletes drives without pause, beside a client that sends and never reads.
import { setTimeout as sleep } from 'node:timers/promises';
import { Client as GrpcClient, credentials } from '@grpc/grpc-js';
import { Redis } from 'ioredis';
import { BusServiceService, Client, ResetKind } from '../bench/dist/bench.js';
import { CONTROLLERS, transfer } from '../bench/load.mjs';
import { median } from '../bench/results.mjs';
import { residentBytes } from '../bench/rig.mjs';
import { SERVICES, startCluster } from './cluster.mjs';

/** Shorter runs are still warming up, so their memory is reported and not judged. */
const JUDGED_SECONDS = 120;
const ALLOWED_GROWTH = 1.1;

/** Sends polls for as long as the server takes them. */
function deafClient(address) {
  const { path, requestSerialize, responseDeserialize } = BusServiceService.exchangeFrames;
  const client = new GrpcClient(address, credentials.createInsecure(), {
    'grpc.enable_retries': 0,
    'grpc.enable_http_proxy': 0,
  });
  const call = client.makeBidiStreamRequest(path, requestSerialize, responseDeserialize);
  const [{ poll, assign }] = CONTROLLERS;
  const deaf = { sent: 0, close: () => (call.cancel(), client.close()) };
  const pump = () => {
    do deaf.sent += 32;
    while (call.write({ operations: Array.from({ length: 32 }, () => transfer(0, poll)) }));
  };
  call.on('error', () => {}).on('drain', pump);
  call.write({
    operations: [
      { id: 0, handle: 0, attach: { drive: 'unread', port: 'smbus' } },
      ...assign.map((frame) => transfer(0, frame)),
    ],
  });
  pump();
  return deaf;
}

async function liveOnce(client, name, number) {
  const kinds = [{}, { profile: 'carrier' }, { settings: { backplane: name, muxChannel: 1 } }];
  const drive = await client.createDrive(name, kinds[number % kinds.length]);
  await drive.addFault('delay=1ms');
  await drive.set({ temperatureCelsius: 50 });
  await drive.endpoint().health({ clear: true });
  await drive.reset({ kind: ResetKind.RESET_KIND_SUBSYSTEM });
  await drive.delete();
}

export async function run({ soak: seconds, drives: workers }) {
  const cluster = await startCluster();
  const client = new Client({ address: cluster.address, token: '' });
  const redis = new Redis(cluster.redis.url);
  let deaf;
  try {
    await client.createDrive('unread');
    await liveOnce(client, 'first', 0);
    const keysBefore = new Set(await redis.keys('*'));
    deaf = deafClient(cluster.address);

    const end = performance.now() + seconds * 1000;
    let lives = 0;
    const churn = async (_, worker) => {
      while (performance.now() < end) await liveOnce(client, `d${worker}`, lives++);
    };
    const samples = [];
    const sampler = setInterval(
      () => samples.push(SERVICES.map((name) => residentBytes(cluster.current[name]))),
      500,
    );
    await Promise.all(Array.from({ length: workers }, churn)).finally(() => clearInterval(sampler));
    console.log(
      `${lives} drives created and deleted; the client that never reads got ${deaf.sent} polls in`,
    );

    const problems = [];
    const third = Math.floor(samples.length / 3);
    for (const [index, name] of SERVICES.entries()) {
      const [middle, last] = [1, 2].map(
        (part) =>
          median(samples.slice(part * third, (part + 1) * third).map((sample) => sample[index])) /
          2 ** 20,
      );
      console.log(
        `${name}: ${middle.toFixed(0)} MiB in the middle third, ${last.toFixed(0)} MiB in the last`,
      );
      if (seconds >= JUDGED_SECONDS && last > middle * ALLOWED_GROWTH)
        problems.push(`the memory of ${name} grows`);
    }

    // A finished job is removed a moment after its reset has returned.
    let leaked;
    for (let tries = 0; tries < 100 && leaked?.length !== 0; tries++, await sleep(100)) {
      leaked = (await redis.keys('*')).filter(
        (key) => !keysBefore.has(key) && !/^\{vssd:queue\}:resets:[a-z-]+$/.test(key),
      );
    }
    console.log(`${leaked.length} keys left behind`);
    return [
      ...problems,
      ...leaked.slice(0, 10).map((key) => `the key ${key} was left behind`),
      ...cluster.errors(),
    ];
  } finally {
    deaf?.close();
    client.close();
    redis.disconnect();
    await cluster.stop();
  }
}
