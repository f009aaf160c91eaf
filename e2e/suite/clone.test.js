import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cloneOf, compareDrives, readDrive } from '@vssd/clone';
import { expandProfile, PROFILES } from '@vssd/spec';
import fc from 'fast-check';
import { expect } from 'vitest';
import { test as base } from '../support/cli.js';
import {
  BOARD_SERIAL,
  FOREIGN,
  NGUID,
  SERIAL,
  UUID,
  VENDOR_PAGE,
} from '../support/foreign-drive.js';

const test = base.extend({
  async foreign({ newDrive }, use) {
    const logs = [...FOREIGN.captured.logs, VENDOR_PAGE];
    await use(await newDrive({ ...FOREIGN, captured: { ...FOREIGN.captured, logs } }));
  },

  /** `copyOf(drive)` clones a drive, and compares it with a new one of that profile. */
  async copyOf({ newDrive }, use) {
    await use(async (drive, options) => {
      const reading = await readDrive(drive);
      const clone = await cloneOf(reading, options);
      const { profile, settings } = expandProfile(clone.profile);
      const copy = await newDrive({ profile, ...settings });
      return { ...clone, copy, ...compareDrives(reading, await readDrive(copy)) };
    });
  },
});

const names = (differences) => differences.map(({ part, field }) => `${part}: ${field}`);
const substantial = (differences) => names(differences.filter(({ identifier }) => !identifier));
const vendorPage = async (drive) =>
  (await drive.endpoint().admin(0, { opcode: 2, cdw10: 0x03ff00ca, readLength: 4096 })).data;

test.for([...PROFILES.keys()])(
  'a copy of %s differs only in its identifiers',
  async (profile, { newDrive, copyOf }) => {
    const { differences, notCarriedOver, notCompared } = await copyOf(await newDrive({ profile }));
    expect([substantial(differences), notCarriedOver, notCompared]).toEqual([[], [], []]);
    expect(names(differences).join()).toContain('controller 0 identify: serial');
  },
);

test('so does a copy of a foreign drive, and none of its identifiers is left', async ({
  foreign,
  copyOf,
}) => {
  const { differences, notCarriedOver, profile, copy } = await copyOf(foreign);
  expect([substantial(differences), notCarriedOver]).toEqual([[], []]);

  const written = JSON.stringify(profile).toLowerCase();
  for (const secret of [
    SERIAL,
    BOARD_SERIAL,
    UUID,
    UUID.toUpperCase(),
    UUID.replaceAll('-', ''),
    NGUID,
  ]) {
    expect(written).not.toContain(secret.toLowerCase());
    expect(written).not.toContain(Buffer.from(secret).toString('hex'));
  }

  const { serial, uuid } = (await copy.inspect()).subsystems[0];
  expect(serial).toHaveLength(SERIAL.length);
  const page = await vendorPage(copy);
  expect(page.toString('latin1', 0, 2 + serial.length)).toBe(`\x11\x22${serial}`);
  expect(page.toString('hex', 80, 96)).toBe(uuid.replaceAll('-', ''));
});

test('with its identifiers kept, a copy does not differ at all', async ({ foreign, copyOf }) => {
  const { differences, cautions } = await copyOf(foreign, { keepIdentifiers: true });
  expect(differences).toEqual([]);
  expect(cautions[0]).toContain('all copies share them');
});

test('reading changes nothing: no EID, no flag, no log, and no capture', async ({ foreign }) => {
  await foreign.set({ temperatureCelsius: 80 });
  const errorCount = async () =>
    (await foreign.submit(0, { opcode: 2, cdw10: 0x007f8002, readLength: 512 })).data[176];
  const before = [await foreign.inspect(), await errorCount()];
  await readDrive(foreign);
  expect([await foreign.inspect(), await errorCount()]).toEqual(before);
  expect(await foreign.violations()).toEqual([]);
});

test('what is stored of a drive is the same after a clone', async ({ newDrive, cli }) => {
  const drive = await newDrive({ clock: 'manual' });
  await drive.set({ telemetryAvailable: true, sparePercent: 5 });
  const before = await drive.snapshot();
  await cli(`clone ${drive.name}`);
  expect((await drive.snapshot()).equals(before)).toBe(true);
});

test('a copy advertises nothing that it lacks, and the profile says what that is', async ({
  newDrive,
  copyOf,
}) => {
  // Directives and virtualization in OACS, five power states, and SPDM beside NVMe-MI.
  const quirks = [
    { name: 'oacs', action: 'patch=276:ff04', command: 'identify', fields: { structure: 1 } },
    { name: 'npss', action: 'patch=283:04', command: 'identify', fields: { structure: 1 } },
    { name: 'spdm', action: 'patch=4:03000405', layer: 'control', opcode: 5 },
  ];
  const { notCarriedOver, differences, copy } = await copyOf(
    await newDrive({ profile: 'single-port', quirks }),
  );
  expect(notCarriedOver).toEqual([
    'controller 0 identify: optionalCommands, powerStatesLessOne',
    'pcie0 MCTP: message types 05h',
  ]);
  expect(substantial(differences)).toHaveLength(3);
  const { data } = await copy.submit(0, { opcode: 6, cdw10: 1, readLength: 4096 });
  expect([data.readUInt16LE(256), data[263]]).toEqual([0x045f, 0]);
});

test('captured bytes lie under the live fields', async ({ newDrive }) => {
  const data = [{ offset: 0, hex: 'ff'.repeat(4096) }];
  const drive = await newDrive({
    captured: { identifyController: { data }, logs: [{ page: 2, data }] },
  });
  const plain = await newDrive();
  const identify = async (each) =>
    (await each.submit(0, { opcode: 6, cdw10: 1, readLength: 4096 })).data;
  const [captured, own] = [await identify(drive), await identify(plain)];
  expect(captured.subarray(256, 526)).toEqual(own.subarray(256, 526));
  expect(captured.subarray(76, 84)).toEqual(own.subarray(76, 84));
  expect([captured[73], captured[4095]]).toEqual([0xff, 0xff]);
  await drive.set({ temperatureCelsius: 50 });
  const { data: smart } = await drive.submit(0, { opcode: 2, cdw10: 0x007f0002, readLength: 512 });
  expect([smart[0], smart.readUInt16LE(1), smart[32]]).toEqual([0, 323, 0xff]);
});

test('the counters and the error log of a copy go on from those of its source', async ({
  foreign,
  copyOf,
}) => {
  const { copy } = await copyOf(foreign);
  await copy.submit(0, { opcode: 2, cdw10: 0x007f00ee, readLength: 512 });
  const log = async (page) =>
    (await copy.submit(0, { opcode: 2, cdw10: 0x007f0000 | page, readLength: 512 })).data;
  const [errors, smart] = [await log(1), await log(2)];
  expect([errors[0], errors[64], errors[64 + 10], smart[176], smart[112]]).toEqual([
    8, 7, 0x2a, 8, 42,
  ]);
});

test('whatever bytes a drive answers, its profile is valid', async ({ foreign }) => {
  const reading = await readDrive(foreign);
  const parts = [...reading[0].parts.values()].filter(({ bytes }) => bytes.length > 0);
  const originals = parts.map(({ bytes }) => Buffer.from(bytes));
  const damage = fc.tuple(fc.nat(parts.length - 1), fc.oneof(fc.nat(31), fc.nat(400)), fc.nat(255));
  const property = fc.asyncProperty(
    fc.array(damage, { minLength: 150, maxLength: 300 }),
    async (all) => {
      for (const [index, original] of originals.entries()) original.copy(parts[index].bytes);
      for (const [index, at, value] of all) parts[index].bytes[at] = value;
      const { profile } = await cloneOf(reading);
      expect(expandProfile(profile).profile).toBe('single-port');
    },
  );
  await fc.assert(property, { seed: 6, numRuns: 25, endOnFailure: true });
});

test('a drive that cannot be reached without EIDs gets none', async ({ newDrive }) => {
  const drive = await newDrive({
    profile: 'single-port',
    ports: { pcie0: { endpoints: 2, bridge: 'separate' } },
  });
  await expect(readDrive(drive)).rejects.toThrow(
    'no endpoint has an EID, and reading assigns none',
  );
  await drive.endpoint().health();
  const { profile } = await cloneOf(await readDrive(drive));
  expect(profile.ports.pcie0).toMatchObject({ endpoints: 2, bridge: 'separate' });
});

test(
  'a profile file creates a thousand copies, each with identifiers of its own',
  { timeout: 180_000 },
  async ({ foreign, cli, vssd, client, scratch, own }) => {
    const file = join(scratch, 'foreign.yaml');
    await cli(`clone ${foreign.name} -o`, file);
    expect(readFileSync(file, 'utf8')).toMatch(/^# A copy answers all that was read/);
    expect((await vssd(['clone', foreign.name, '-o', file])).stderr).toContain('give --force');
    await cli(`create ${own} --count 1000 --label test=${own} --profile`, file);

    const states = await Promise.all(
      Array.from({ length: 1000 }, (_, index) => client.drive(`${own}-${index}`).inspect()),
    );
    for (const key of ['serial', 'uuid'])
      expect(new Set(states.map(({ subsystems }) => subsystems[0][key])).size).toBe(1000);
    expect(await cli(`diff ${foreign.name} ${own}-999 --ignore-identifiers`)).toContain(
      'answer alike',
    );
  },
);

test('diff names each field, and exits 1', async ({ newDrive, drive, vssd }) => {
  const other = await newDrive({
    health: { warningCelsius: 60 },
    optionalCommands: { shutdown: false },
    ports: { smbus: { endpoints: 4 } },
  });
  const { code, stdout } = await vssd(['diff', drive.name, other.name]);
  expect(code).toBe(1);
  expect(stdout).toMatch(/^smbus MCTP +endpoints +2 +4$/m);
  expect(stdout).toMatch(/^optional commands +shutdown +supported +absent$/m);
  expect(stdout).toMatch(/^controller 2 identify +warningKelvin +343 +333$/m);
  expect(stdout).toMatch(/^VPD +product.serial \(identifier\) +"VS/m);
});
