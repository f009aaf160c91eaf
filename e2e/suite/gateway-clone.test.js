import { join } from 'node:path';
import { runConformance } from '@vssd/conformance';
import { expect } from 'vitest';
import { FOREIGN, VENDOR_PAGE } from '../support/foreign-drive.js';
import { test } from '../support/gateway.js';
import { lacks } from '../support/tools.js';

const SLOW = { timeout: 180_000 };
const PATIENT = { timeoutMs: 20_000 };
const outcomeOf = ({ results }, check) => results.findLast((each) => each.check === check);
const failures = ({ results }) => results.filter(({ outcome }) => outcome === 'fail');

test(
  'a drive cloned through a read-only gateway differs only in its identifiers',
  SLOW,
  async ({ physical, cli, vssd, scratch, own }) => {
    const { drive, source } = await physical({
      via: 'serial',
      settings: FOREIGN,
      serial: { endpoints: 3 },
    });
    const before = await source.inspect();
    const file = join(scratch, 'lab.yaml');
    await cli(`clone ${drive.name} -o`, file);
    expect(await source.inspect()).toEqual(before);
    await cli(`create ${own} --label test=${own} --profile`, file);

    const { code, stdout } = await vssd(['diff', drive.name, own, '--json']);
    const { differences, notCompared } = JSON.parse(stdout);
    expect(code).toBe(1);
    expect(differences.filter(({ identifier }) => !identifier)).toEqual([]);
    expect(differences.map(({ field }) => field)).toEqual(
      expect.arrayContaining(['serial', 'uuid', 'nguid', 'product.serial', 'board.serial']),
    );
    expect(notCompared.map(({ part }) => part)).toEqual(['pcie0 MCTP', 'pcie0 UUID']);
  },
);

test(
  'a clone names the pages that the gateway does not let through',
  SLOW,
  async ({ physical, cli }) => {
    const { drive } = await physical({
      via: 'serial',
      settings: { captured: { logs: [VENDOR_PAGE] } },
    });
    const { notCarriedOver } = await cli(`clone ${drive.name} --json`);
    expect(notCarriedOver).toContainEqual(
      expect.stringMatching(/^controller 0 log CAh: not read, .*other-logs/),
    );
  },
);

test.skipIf(lacks('cc'))(
  'conformance skips what a read-only drive may not do',
  SLOW,
  async ({ physical }) => {
    const { drive, source } = await physical();
    const before = await source.inspect();
    const report = await runConformance(drive, PATIENT);
    expect([failures(report), report.changes, report.stopped]).toEqual([[], [], undefined]);
    for (const check of ['routing-table', 'get-state', 'identify', 'eeprom', 'link-status'])
      expect(outcomeOf(report, check)).toMatchObject({ outcome: 'pass' });
    expect(outcomeOf(report, 'subsystem-reset').reason).toBe(
      'it changes the drive, and this drive is read-only',
    );
    expect(await source.inspect()).toEqual(before);
  },
);

test(
  'conformance resets no drive that it could not give its EIDs back',
  SLOW,
  async ({ physical }) => {
    const { drive, source } = await physical({ via: 'serial', allow: ['reset', 'clear-flags'] });
    await source.set({ temperatureCelsius: 50 });
    const report = await runConformance(drive, { ...PATIENT, groups: ['independence', 'resets'] });
    expect(failures(report)).toEqual([]);
    // The first check uses up the flag, and a gateway cannot raise another.
    const polls = report.results.filter(({ check }) => check === 'subsystem-poll');
    expect(polls.map(({ outcome }) => outcome)).toEqual(['pass', 'skipped']);
    expect(outcomeOf(report, 'subsystem-reset').reason).toContain('set-endpoint-id');
    expect((await source.inspect()).controllers[0].enabled).toBe(true);
    expect((await drive.definition()).physical.lease).toBeUndefined();
  },
);
