import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Power, ResetKind } from '@vssd/client';
import { expect } from 'vitest';
import { Bench, HEALTHY, MI_SUCCESS, POLL, test } from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { uniqueName } from '../support/fixtures.js';
import { miCommand } from '../support/reference.js';

const CLEAR = miCommand(0x01, 0, 0x80000000);
/** 55 °C, with CTEMP set. */
const WARM = '84 88 00 00 00 00 00 00 3C FF 37 00 00 02 00 00';
const WARM_AND_CLEARED = '84 88 00 00 00 00 00 00 3C FF 37 00 00 00 00 00';

/** A drive at 55 °C whose first endpoint has cleared its flags, with an MTU of 128 and a rule. */
async function used(bench, client) {
  await bench.drive.set({ temperatureCelsius: 55 });
  await bench.ask(CLEAR);
  await bench.ask(miCommand(0x03, 0x02000003, 128));
  const rule = { name: 'no-vpd', action: 'status=2', command: 'vpd-read', times: 2 };
  await client.api.faults.createFaultRule({ drive: bench.drive.name, rule });
  await bench.ask(miCommand(0x05, 0, 4));
}

test('a restore brings back every part of the state, under an attached controller', async ({
  bench,
  client,
}) => {
  const { drive } = bench;
  const sibling = await bench.sibling();
  await used(bench, client);
  const before = await drive.inspect();
  const snapshot = await drive.snapshot();

  await drive.set({ temperatureCelsius: 90, linkUp: false });
  await client.api.faults.clearFaultRules({ drive: drive.name });
  await drive.swap();
  await drive.set({ power: Power.POWER_OFF });
  await drive.restore(snapshot);

  expect(await drive.inspect()).toEqual(before);
  expect(await bench.ask(POLL)).toBe(WARM_AND_CLEARED);
  expect(await sibling.ask(POLL)).toBe(WARM);
  // The rule had one hit left.
  expect(await bench.ask(miCommand(0x05, 0, 1))).toBe('84 88 00 00 02 00 00 00');
  expect(await bench.ask(miCommand(0x05, 0, 1))).toBe('84 88 00 00 00 00 00 00 01');
});

test('a restore brings back the power and the lines, which later resets start from', async ({
  bench,
}) => {
  const { drive } = bench;
  await drive.set({ linkUp: false }, { port: 'pcie1' });
  const snapshot = await drive.snapshot();
  await drive.set({ linkUp: true });
  await drive.restore(snapshot);
  await drive.reset({ kind: ResetKind.RESET_KIND_SMBUS });
  expect((await drive.inspect()).ports.map(({ up }) => up)).toEqual([true, false, true]);
});

test('work in the background goes on from where it stood', async ({ newBench, client }) => {
  const { drive } = await newBench({ durations: { shutdownMs: 500 } });
  const status = async () => (await drive.inspect()).controllers[0].shutdownStatus;
  await client.api.host.shutDownController({ controller: { drive: drive.name } });
  await drive.advance(300);
  const snapshot = await drive.snapshot();
  await drive.advance(10_000.3);
  await drive.restore(snapshot);
  await drive.advance(199);
  expect(await status()).toBe(1);
  await drive.advance(1.001);
  expect(await status()).toBe(2);
});

test('a command in transit is lost, and the Reset command works again and again', async ({
  newBench,
}) => {
  const bench = await newBench({ durations: { shutdownMs: 50 } });
  const { drive, bmc } = bench;
  const snapshot = await drive.snapshot();
  expect(await bench.send(miCommand(0x0c))).toEqual([]);
  await drive.restore(snapshot);
  expect(await bench.advance(1000)).toEqual([]);

  for (const round of [1, 2]) {
    expect(await bench.send(miCommand(0x07)), `round ${round}`).toEqual([]);
    expect(await bmc.control(0, '00 80 02')).toBe('00 00 02 00 00 10 00');
    await drive.restore(snapshot);
    expect(await bench.ask(POLL)).toBe(HEALTHY);
  }
});

test('a fork has the state, but its own identity and its own bus', async ({ newBench, client }) => {
  const bench = await newBench({ backplane: uniqueName(), identity: { serial: 'FIXED' } });
  await used(bench, client);
  const fork = await client.fork(uniqueName(), await bench.drive.snapshot(), {
    labels: { copy: 'yes' },
  });
  const [original, copy] = await Promise.all([bench.drive.inspect(), fork.inspect()]);
  expect(copy.endpoints).toEqual(original.endpoints);
  expect(copy.subsystems[0].serial).toMatch(/^VS/);
  expect(copy.subsystems[0].uuid).not.toBe(original.subsystems[0].uuid);
  expect((await fork.definition()).labels).toEqual({ copy: 'yes' });

  const own = new Bench(fork, await Bmc.attach(fork), 10);
  expect(await own.ask(CLEAR)).toBe(WARM);
  expect(await (await bench.sibling()).ask(POLL)).toBe(WARM);
  await fork.delete();
});

test('a carrier is saved with each subsystem and its mux', async ({ newDrive }) => {
  const drive = await newDrive({ profile: 'carrier' });
  await drive.set({ temperatureCelsius: 60 }, { subsystem: 1 });
  await drive.endpoint('1/smbus/0').health({ clear: true });
  const [before, snapshot] = [await drive.inspect(), await drive.snapshot()];
  await drive.swap();
  await drive.restore(snapshot);
  expect(await drive.inspect()).toEqual(before);
  // The mux still connects channel 1.
  expect(await (await Bmc.attach(drive)).flags(10)).toBe(0x0200);
});

test('a snapshot that does not fit is refused with the reason, and changes nothing', async ({
  bench,
  newDrive,
  client,
}) => {
  const { drive } = bench;
  const text = (await drive.snapshot()).toString();
  await drive.set({ temperatureCelsius: 55 });
  const restoring = (changed, onto = drive) => outcomeOf(onto.restore(Buffer.from(changed)));

  expect(await restoring(text.slice(0, 200))).toMatch(/^INVALID_ARGUMENT: snapshot: is not JSON/);
  expect(await restoring('{"drives": []}')).toMatch(/is not a vssd snapshot/);
  expect(await restoring(text.replace('"version":1', '"version":2'))).toMatch(/format version 2/);
  expect(
    await restoring(text.replace('"temperatureCelsius":35', '"temperatureCelsius":36')),
  ).toMatch(/checksum/);
  const file = JSON.parse(text);
  delete file.drive.lines;
  file.checksum = createHash('sha256').update(JSON.stringify(file.drive)).digest('hex');
  expect(await restoring(JSON.stringify(file))).toMatch(
    /^INVALID_ARGUMENT: .* not a vssd snapshot/,
  );
  expect(
    await restoring(text, await newDrive({ clock: 'manual', statusInstances: 'shared' })),
  ).toMatch(/^FAILED_PRECONDITION: .* in statusInstances;/);
  expect(await outcomeOf(client.fork(drive.name, Buffer.from(text)))).toMatch(/^ALREADY_EXISTS/);
  expect(await bench.ask(POLL)).toBe(WARM);

  const reformatted = `\ufeff${JSON.stringify(JSON.parse(text), null, 2).replaceAll('\n', '\r\n')}`;
  expect(await restoring(Buffer.from(reformatted, 'utf16le'))).toBe('OK');
  expect(await bench.ask(POLL)).toBe(HEALTHY);
});

test('the command line saves, restores and forks', async ({ bench, vssd, scratch, client }) => {
  const [{ name }, copy, file] = [bench.drive, uniqueName(), join(scratch, 'saved.json')];
  writeFileSync(file, 'an older one');
  expect((await vssd(['snapshot', 'save', 'missing', file])).code).toBe(1);
  expect(readFileSync(file, 'utf8')).toBe('an older one');

  expect((await vssd(['snapshot', 'save', name, file])).code).toBe(0);
  expect(await bench.ask(miCommand(0x03, 0x02000003, 128))).toBe(MI_SUCCESS);
  expect((await vssd(['snapshot', 'restore', name, file])).code).toBe(0);
  expect((await vssd(['snapshot', 'fork', copy, file])).code).toBe(0);
  for (const each of [name, copy]) {
    expect((await client.drive(each).inspect()).endpoints[3]).toMatchObject({ eid: 10, mtu: 64 });
  }
  await client.drive(copy).delete();
  const { code, stderr } = await vssd(['snapshot', 'restore', name, join(scratch, 'none.json')]);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/cannot read .*none.json: no such file/),
  ]);
});
