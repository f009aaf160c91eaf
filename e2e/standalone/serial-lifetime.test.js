import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { test } from '../support/fixtures.js';
import { runVssd, startFleet } from '../support/processes.js';
import { HEALTH_POLL } from '../support/reference.js';
import { startSerial } from '../support/serial.js';

async function stoppedLater(starting) {
  const started = await starting;
  onTestFinished(() => started.stop());
  return started;
}

function fleetIn(scratch, ...args) {
  const file = join(scratch, 'fleet.yaml');
  writeFileSync(file, 'version: 1\ndrives: [{ name: ssd }]\n');
  return stoppedLater(startFleet(['--fleet', file, ...args]));
}

const argsFor = (address, listen) => ['--address', address, '--port', 'smbus', '--listen', listen];

test('a guest keeps its connection while the fleet restarts', async ({ scratch }) => {
  const fleet = await fleetIn(scratch);
  const args = ['ssd', ...argsFor(fleet.address, 'tcp:127.0.0.1:0'), '--assign', '9'];
  const link = await stoppedLater(startSerial(args));
  const peer = await link.connect();
  expect((await peer.request(10, HEALTH_POLL))[10]).toBe(35);

  await fleet.stop('SIGKILL');
  await link.waitFor(/lost the drive/, 'stderr');
  peer.send(10, HEALTH_POLL);
  await link.waitFor(/the drive is away/, 'stderr');

  const again = await fleetIn(scratch, '--listen', fleet.address);
  await link.waitFor(/the drive is back/, 'stderr');
  expect((await peer.request(10, HEALTH_POLL))[10]).toBe(35);

  await again.stop();
  await link.waitFor(/back[^]*lost the drive/, 'stderr');
  expect((await link.stop()).code).toBe(0);
});

test('it replaces a dead socket, but no live one and no file', async ({ scratch }) => {
  const { address } = await fleetIn(scratch);
  const path = join(scratch, 'link');
  const args = ['ssd', ...argsFor(address, `unix:${path}`)];
  const refused = { code: 1, stderr: expect.stringMatching(/^vssd: cannot listen.*in use.*\n$/) };

  await (await startSerial(args)).stop('SIGKILL');
  const link = await stoppedLater(startSerial(args));
  expect(await runVssd(['serial', ...args])).toMatchObject(refused);
  expect((await (await link.connect()).request(0, HEALTH_POLL))[10]).toBe(35);
  await link.stop();
  expect(existsSync(path)).toBe(false);

  expect(await runVssd(['serial', 'other', ...args.slice(1)])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('there is no drive'),
  });
  writeFileSync(path, 'kept');
  expect(await runVssd(['serial', ...args])).toMatchObject(refused);
  expect(readFileSync(path, 'utf8')).toBe('kept');
});

test.for([
  ['127.0.0.1:1', 'unix:PATH or tcp:HOST:PORT'],
  ['tcp:7710', 'HOST:PORT'],
  [`unix:${'x'.repeat(104)}`, 'at most 103 bytes'],
])('--listen %s is misuse', async ([listen, reason]) => {
  const result = await runVssd(['serial', 'ssd', ...argsFor('127.0.0.1:1', listen)]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) });
});
