import { once } from 'node:events';
import { Client, credentials, Metadata } from '@grpc/grpc-js';
import { describe, expect } from 'vitest';
import { RPCS } from '../support/descriptors.js';
import { range } from '../support/reference.js';
import { test, tokenOf } from '../support/sharing.js';
import { lacks } from '../support/tools.js';

const BATCHES = 12;
const BATCH_DRIVES = 100;

/**
 * Both tenants share one connection, and the quiet one asks last. So the order in which the fleet
 * gets the requests, and in which its answers are seen, does not depend on the machine's speed.
 */
function caller(connection, tenant) {
  const metadata = new Metadata();
  metadata.set('authorization', `Bearer ${tokenOf(tenant)}`);
  return (name, fields) => {
    const { definition, Request } = RPCS.find((rpc) => rpc.name === name);
    const method = [definition.path, definition.requestSerialize, definition.responseDeserialize];
    if (definition.requestStream) {
      const call = connection.makeBidiStreamRequest(...method, metadata).on('error', () => {});
      return Object.assign(call, { send: (more) => call.write(Request.fromPartial(more)) });
    }
    const request = Request.fromPartial(fields);
    if (definition.responseStream)
      return connection.makeServerStreamRequest(...method, request, metadata);
    return new Promise((resolve, reject) =>
      connection.makeUnaryRequest(...method, request, metadata, (error, response) =>
        error ? reject(error) : resolve(response),
      ),
    );
  };
}

const namesOf = (batch) => range(BATCH_DRIVES).map((index) => `d${batch}-${index}`);

/** Each contest gives the part of the busy tenant's work that had finished before the quiet one's. */
async function creation(busy, quiet) {
  let finished = 0;
  const batches = range(BATCHES).map((batch) =>
    busy('BatchCreateDrives', { drives: namesOf(batch).map((name) => ({ name })) }).then(
      () => finished++,
    ),
  );
  await quiet('CreateDrive', { drive: { name: 'ssd' } });
  const ahead = finished / BATCHES;
  await Promise.all(batches);
  return ahead;
}

async function resets(busy, quiet) {
  let finished = 0;
  const reset = { kind: 1 };
  const batches = range(BATCHES).map((batch) => {
    const call = busy('BatchResetDrives', { drives: namesOf(batch), reset });
    return once(
      call.on('data', ({ failure }) => (finished += failure ? 0 : 1)),
      'end',
    );
  });
  await quiet('ResetDrive', { drive: 'ssd', reset });
  const ahead = finished / (BATCHES * BATCH_DRIVES);
  await Promise.all(batches);
  expect(finished).toBe(BATCHES * BATCH_DRIVES);
  return ahead;
}

async function frames(busy, quiet, streams, framesEach) {
  async function attach(tenant, drive) {
    const call = tenant('ExchangeFrames');
    call.send({ operations: [{ handle: 1, attach: { drive, port: 'smbus' } }] });
    await once(call, 'data');
    return call;
  }
  // Nothing answers at this address, so a frame takes the port's time and waits for no other service.
  const operation = { id: 7, handle: 1, transfer: { data: Buffer.of(0x22) } };
  const resultsIn = ({ events }) =>
    events.filter(({ result }) => result?.id === 7 && !result.failure).length;
  const send = (call, count, note) =>
    new Promise((resolve) => {
      call.send({ operations: Array(count).fill(operation) });
      call.on('data', (response) => {
        note?.(resultsIn(response));
        if ((count -= resultsIn(response)) === 0) resolve();
      });
    });
  const calls = await Promise.all(range(streams).map((index) => attach(busy, `d0-${index}`)));
  const own = await attach(quiet, 'ssd');
  let finished = 0;
  const floods = calls.map((call) => send(call, framesEach, (count) => (finished += count)));
  await send(own, 1);
  const ahead = finished / (streams * framesEach);
  await Promise.all(floods);
  for (const call of [own, ...calls]) call.cancel();
  return ahead;
}

const flood = (busy, quiet) => frames(busy, quiet, 12, 4000);
/** Small enough to arrive at once. Between services, HTTP/2 may gather its results in any order. */
const crowd = (busy, quiet) => frames(busy, quiet, 96, 20);

async function compete({ address }, defer, contests) {
  const connection = new Client(address, credentials.createInsecure());
  defer(() => connection.close());
  const [busy, quiet] = [caller(connection, 'busy'), caller(connection, 'quiet')];
  await quiet('ListDrives', {});
  for (const contest of contests) {
    const ahead = await contest(busy, quiet);
    expect.soft(ahead, contest.name).toBeLessThan(0.5);
  }
}

describe(
  'a quiet tenant finishes before most of the work that a busy one asked for earlier',
  { timeout: 180_000 },
  () => {
    test('in one process', async ({ defer, share }) => {
      await compete(await share({ busy: {}, quiet: {} }), defer, [creation, resets, flood, crowd]);
    });

    test.skipIf(lacks('redis-server'))('in separate services', async ({ defer, redis, share }) => {
      await compete(
        await share({ busy: {}, quiet: {} }, ['--redis', redis.url, '--split']),
        defer,
        [creation, resets, flood],
      );
    });
  },
);
