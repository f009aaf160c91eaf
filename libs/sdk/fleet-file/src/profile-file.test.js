import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readFleetFile } from '.';

/** Writes the files, and reads fleet.yaml: its drives, or its error without the directory. */
async function read(fleet, others = {}) {
  const directory = mkdtempSync(join(tmpdir(), 'vssd-profiles-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  for (const [name, text] of Object.entries({ 'fleet.yaml': `version: 1\n${fleet}`, ...others })) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), text);
  }
  return readFleetFile(join(directory, 'fleet.yaml')).catch(({ message }) =>
    message.replaceAll(`${directory}/`, ''),
  );
}

const using = (profile) => `drives: [{ name: a, profile: ${profile} }]`;

test('profiles build on each other, in any order and across files', async () => {
  const fleet = `
profiles:
  hot: { extends: mine, health: { temperatureCelsius: 80 } }
  mine: { extends: kinds/top.yaml, description: Ours, identity: { firmware: 1.10 } }
drives:
  - { name: a, profile: hot, identity: { model: own } }
  - { name: b, profile: kinds/base.json }`;
  const base = '{"version": 1, "extends": "Single Port", "identity": {"vendorId": "1E49h"}}';
  const [a, b] = await read(fleet, {
    'kinds/top.yaml': 'version: 1\r\nextends: base.json\r\npadLists: No\r\nidentity: {model: top}',
    'kinds/base.json': Buffer.from(`\uFEFF${base}`, 'utf16le'),
  });
  expect(a).toEqual({
    name: 'a',
    labels: {},
    profile: 'single-port',
    settings: {
      identity: { vendorId: 0x1e49, firmware: '1.10', model: 'own' },
      padLists: false,
      health: { temperatureCelsius: 80 },
    },
  });
  expect(b.settings).toEqual({ identity: { vendorId: 0x1e49 } });
});

test('quirks add up, are replaced by name, and are dropped by an empty list', async () => {
  const drives = await read(`
profiles:
  p: { quirks: [{ name: x, action: mute }, { name: y, action: nack }] }
drives:
  - { name: a, profile: p }
  - { name: b, profile: p, quirks: [{ name: x, action: omit-pec }, { name: z, action: cut=1 }] }
  - { name: c, profile: p, quirks: [] }`);
  expect(drives.map(({ settings }) => settings.quirks.map(({ action }) => action))).toEqual([
    ['mute', 'nack'],
    ['nack', 'omit-pec', 'cut=1'],
    [],
  ]);
});

test("a profile's mux channel counts up with its drives", async () => {
  const drives = await read(
    'profiles: { p: { backplane: b, muxChannel: 2 } }\ndrives: [{ name: a, profile: p, count: 2 }]',
  );
  expect(drives.map(({ settings }) => settings.muxChannel)).toEqual([2, 3]);
});

const NACKING =
  'profiles: { p: { quirks: [{ name: x, action: nack }] } }\ndrives:\n- name: a\n  profile: p';

test.each([
  [
    `profiles: { mine: }\n${using('mien')}`,
    'line 3: drives[0].profile: must be dual-port, single-port, carrier, enclosure or mine, not "mien"; did you mean mine?',
  ],
  [
    'profiles:\n  p:\n    namespaces: 99\ndrives: []',
    'line 4: profiles.p.namespaces: must be at most 32, not 99',
  ],
  [
    'profiles:\n  p: { extend: carrier }\ndrives: []',
    'line 3: profiles.p.extend: unknown key; did you mean extends?',
  ],
  [
    'profiles:\n  p: { extends: q }\n  q: { extends: p }\ndrives: []',
    'line 4: profiles.q.extends: goes in a circle: p, q, p',
  ],
  [
    'profiles: { Dual_Port: }\ndrives: []',
    'line 2: profiles.Dual_Port: is the name of a built-in profile',
  ],
  ['profiles: { p.yaml: }\ndrives: []', 'line 2: profiles.p.yaml: would be taken for a file'],
  [using('./gone'), 'line 2: drives[0].profile: cannot read gone: no such file or directory'],
  [
    `${NACKING}\n  quirks:\n  - { name: y, action: cut }`,
    'line 7: drives[0].quirks[0].action: cut needs a whole number',
  ],
  [`${NACKING}\n  quirks: none`, 'line 6: drives[0].quirks: must be a list'],
  [
    `${NACKING}\n  ports: { smbus: no }`,
    'line 4: drives[0].quirks: the inherited quirk x does not fit: nothing on pcie0',
  ],
])('a wrong fleet file is refused (%#)', async (fleet, problem) => {
  expect(await read(fleet)).toContain(`fleet.yaml, ${problem}`);
});

test.each([
  ['', 'p.yaml, line 1: a profile file needs "version: 1" and settings'],
  ['version: 2', 'p.yaml, line 1: version: must be given as "version: 1"'],
  ['version: 1\n\npadList: no', 'p.yaml, line 3: padList: unknown key; did you mean padLists?'],
  [
    'version: 1\nports:\n  smbus: { endpoints: 17 }',
    'p.yaml, line 3: ports.smbus.endpoints: must be at most 16',
  ],
  ['version: 1\nextends: ./p.yaml', 'p.yaml, line 2: extends: goes in a circle: p.yaml, p.yaml'],
  ['#'.repeat(4 * 2 ** 20 + 1), 'cannot read p.yaml: it is larger than 4 MiB'],
])('a wrong profile file is refused at its own line (%#)', async (text, problem) => {
  expect(await read(using('p.yaml'), { 'p.yaml': text })).toContain(problem);
});

test('at most 16 files build on each other', async () => {
  const files = Object.fromEntries(
    Array.from({ length: 16 }, (_, n) => [`${n + 1}.yaml`, `version: 1\nextends: ${n}.yaml`]),
  );
  files['0.yaml'] = 'version: 1';
  expect(await read(using('15.yaml'), files)).toHaveLength(1);
  expect(await read(using('16.yaml'), files)).toContain('at most 16 profile files');
});
