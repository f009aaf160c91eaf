import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { outcomeOf } from '../support/failures.js';
import { runVssd } from '../support/processes.js';
import { eventually } from '../support/servers.js';
import { gather, namesIn, test, tokenOf, writeTokens } from '../support/sharing.js';

const refusal = (limit, tenant) =>
  new RegExp(`^RESOURCE_EXHAUSTED: the limit "${limit}" allows the tenant ${tenant} at most \\d`);

test('tenants reuse names, backplanes, rule names and request ids', async ({ connect, share }) => {
  const { a, b, address } = await share({ a: {}, b: {} }, ['--token', 'plain']);
  const settings = { backplane: 'rack', clock: 'manual' };
  const create = (client, owner) =>
    client.api.fleet.createDrive({
      drive: { name: 'ssd', settings, labels: { owner } },
      requestId: 'one',
    });
  expect((await create(a, 'a')).drive.labels).toEqual({ owner: 'a' });
  expect((await create(b, 'b')).drive.labels).toEqual({ owner: 'b' });
  expect(await namesIn(connect(address, { token: 'plain' }))).toEqual([]);
  const [ours, theirs] = [a.drive('ssd'), b.drive('ssd')];
  const untouched = await theirs.snapshot();

  await ours.set({ temperatureCelsius: 80 });
  expect((await ours.endpoint().health()).temperatureCelsius).toBe(80);
  await ours.addFault({ name: 'r', action: 'drop-response' });
  await a.api.device.advanceClock({ drive: 'ssd', durationMs: 5000 });
  // On one SMBus, these two would answer at the same address.
  expect((await ours.inspect()).ports.at(-1).route.contested).toBe(false);

  expect(await theirs.snapshot()).toEqual(untouched);
  expect(await theirs.trace()).toEqual([]);
  await theirs.addFault({ name: 'r', action: 'corrupt-mic' });
  const [one, other] = await Promise.all([ours.inspect(), theirs.inspect()]);
  expect(one.subsystems[0].serial).not.toBe(other.subsystems[0].serial);
  await ours.delete();
  expect(await namesIn(b)).toEqual(['ssd']);
});

test('the command line says what a limit left behind, and why shards are closed', async ({
  share,
}) => {
  const { address, a } = await share({ a: { drives: 1000 }, b: {} });
  const env = { VSSD_ADDRESS: address, VSSD_TOKEN: tokenOf('a') };
  const created = await runVssd(['create', 'ssd', '--count', '1001'], { env });
  expect(created.code).toBe(1);
  expect(created.stderr).toContain('1000 of the 1001 drives were created before that, and remain');
  expect(await namesIn(a)).toHaveLength(1000);
  expect((await runVssd(['shard', 'list'], { env })).stderr).toContain(
    'one run by "vssd up" has no such token',
  );
});

test('each limit refuses its own tenant, and names itself', async ({ share }) => {
  const { few, slow, other } = await share(
    {
      few: {
        drives: 2,
        streams: 1,
        calls: 1,
        messageBytes: 2048,
        rulesPerDrive: 1,
        ttlSeconds: 900,
      },
      slow: { requestsPerSecond: 0.001 },
      other: {},
    },
    ['--limit', 'drives=3'],
  );
  const create = (client, ...names) =>
    outcomeOf(
      client.api.fleet.batchCreateDrives({
        drives: names.map((name) => ({ name })),
        allowExisting: true,
      }),
    );
  expect(await create(few, 'a', 'b', 'c')).toMatch(refusal('drives', 'few'));
  expect(await namesIn(few)).toEqual([]);
  expect(await create(few, 'a', 'b')).toBe('OK');
  expect(await create(few, 'a', 'b')).toBe('OK');
  expect(await create(few, 'c')).toMatch(refusal('drives', 'few'));
  await few.drive('b').delete();
  expect(await create(few, 'c')).toBe('OK');
  expect(await create(other, 'a', 'b', 'c')).toBe('OK');
  expect(await create(other, 'd')).toMatch(refusal('drives', 'other'));

  const drive = few.drive('a');
  expect((await drive.definition()).ttlMs).toBe(900_000);
  expect(await outcomeOf(drive.renew(900_001))).toMatch(refusal('ttlSeconds', 'few'));
  await drive.renew(0);
  expect((await drive.definition()).ttlMs).toBe(900_000);

  const large = Buffer.alloc(2049);
  expect(await outcomeOf(drive.restore(large))).toMatch(refusal('messageBytes', 'few'));
  expect(await outcomeOf(other.drive('a').restore(large))).toMatch(/^INVALID_ARGUMENT/);

  await drive.addFault('drop-response');
  expect(await outcomeOf(drive.addFault('corrupt-mic'))).toMatch(refusal('rulesPerDrive', 'few'));

  await drive.bus('smbus');
  const stream = () => outcomeOf(gather(few.api.device.batchResetDrives({ reset: { kind: 1 } })));
  expect(await stream()).toMatch(refusal('streams', 'few'));
  expect(await outcomeOf(other.drive('a').bus('smbus'))).toBe('OK');

  const stop = new AbortController();
  const target = { drive: 'a', timeoutMs: 600_000 };
  const unanswered = outcomeOf(few.api.management.pollSubsystemHealth({ target }, stop.signal));
  expect(await outcomeOf(drive.definition())).toMatch(refusal('calls', 'few'));
  stop.abort();
  await unanswered;
  await eventually(() => outcomeOf(drive.definition())).toBe('OK');

  expect(await outcomeOf(namesIn(slow))).toBe('OK');
  expect(await outcomeOf(namesIn(slow))).toMatch(refusal('requestsPerSecond', 'slow'));
});

test('a stream that is too large ends, and frees its place', async ({ share }) => {
  const { a } = await share({ a: { streams: 1, messageBytes: 1024, requestsPerSecond: 20 } });
  const drive = await a.createDrive('ssd');
  const ended = new Promise((resolve, close) => {
    const operations = [
      { id: 1, handle: 1, transfer: { data: Buffer.alloc(2000), readLength: 0 } },
    ];
    a.api.bus.exchangeFrames({ write: resolve, close }).write({ operations });
  });
  expect(await outcomeOf(ended)).toMatch(refusal('messageBytes', 'a'));
  expect(await outcomeOf(drive.bus('smbus'))).toBe('OK');

  // The rate's credit comes back by itself.
  let outcomes = [];
  while (!outcomes.some((outcome) => refusal('requestsPerSecond', 'a').test(outcome)))
    outcomes = await Promise.all(Array.from({ length: 100 }, () => outcomeOf(drive.definition())));
  await eventually(() => outcomeOf(drive.definition())).toBe('OK');
});

test('SIGHUP takes up a new tokens file, and keeps the old for a wrong one', async ({
  connect,
  scratch,
  share,
}) => {
  const fleet = await share({ a: {}, b: {} });
  await (await fleet.a.createDrive('ssd')).inspect();
  const kept = await fleet.a.drive('ssd').bus('smbus');
  const bus = await (await fleet.b.createDrive('ssd')).bus('smbus');
  const lost = new Promise((_, reject) => bus.onLost(reject));

  writeTokens(scratch, { a: { drives: 1 }, c: {} });
  fleet.child.kill('SIGHUP');
  expect(await outcomeOf(lost)).toBe('UNAUTHENTICATED: the token has been withdrawn');
  expect(await outcomeOf(namesIn(fleet.b))).toMatch(/^UNAUTHENTICATED/);
  expect(await outcomeOf(fleet.a.createDrive('more'))).toMatch(refusal('drives', 'a'));
  expect((await kept.transfer(Buffer.of(0x22))).acknowledged).toBe(false);

  writeFileSync(join(scratch, 'tokens.json'), '');
  fleet.child.kill('SIGHUP');
  await fleet.waitFor(/kept the tokens/, 'stderr');
  expect(await namesIn(connect(fleet.address, { token: tokenOf('c') }))).toEqual([]);
  expect(await outcomeOf(namesIn(fleet.client))).toMatch(/^UNAUTHENTICATED/);
});

test('metrics count by tenant, for the operator alone, and name no drive', async ({ share }) => {
  const args = ['--http', '127.0.0.1:0', '--metrics-token', 'scraper'];
  const fleet = await share({ a: { drives: 2 }, b: {} }, args);
  const [, http] = await fleet.waitFor(/^vssd http on (\S+)/m);
  const get = (path, token) =>
    fetch(`http://${http}${path}`, { headers: token && { authorization: `Bearer ${token}` } });
  for (const name of ['zebra1', 'zebra2', 'zebra3']) await outcomeOf(fleet.a.createDrive(name));
  await fleet.a.drive('zebra1').bus('smbus');
  await fleet.b.createDrive('zebra4', { ttlMs: 1 });
  await eventually(() => namesIn(fleet.b)).toEqual([]);

  expect((await get('/healthz')).status).toBe(200);
  for (const token of [undefined, 'guess', tokenOf('a')])
    expect((await get('/metrics', token)).status).toBe(401);
  await (await get('/metrics', 'scraper')).text();
  const response = await get('/metrics', 'scraper');
  expect(response.headers.get('content-type')).toMatch(/^text\/plain.*version=0\.0\.4/);
  const text = await response.text();
  const method = 'method="vssd.v1.FleetService/CreateDrive"';
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      'vssd_drives{tenant="a"} 2',
      'vssd_drives{tenant="b"} 0',
      'vssd_drives_expired_total{tenant="b"} 1',
      'vssd_open_streams{tenant="a"} 1',
      'vssd_open_calls{tenant="a"} 0',
      'vssd_refusals_total{tenant="a",limit="drives"} 1',
      `vssd_grpc_calls_total{${method},code="OK"} 3`,
      `vssd_grpc_calls_total{${method},code="RESOURCE_EXHAUSTED"} 1`,
      `vssd_grpc_call_seconds_count{${method}} 4`,
      expect.stringMatching(/^process_resident_memory_bytes \d+/),
    ]),
  );
  expect(text).not.toMatch(/zebra|secret|scraper/);
});
