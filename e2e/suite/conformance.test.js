import { GROUP_NAMES, runConformance } from '@vssd/conformance';
import { PROFILES } from '@vssd/spec';
import { expect } from 'vitest';
import { test } from '../support/fixtures.js';

const failures = ({ results }) =>
  results
    .filter(({ outcome }) => outcome === 'fail')
    .map(({ group, check, target, reason }) => `${group}/${check} on ${target}: ${reason}`);

const passedGroups = ({ results }) => [
  ...new Set(results.filter(({ outcome }) => outcome === 'pass').map(({ group }) => group)),
];

/** A busy machine may be slow to answer. */
const PATIENT = { timeoutMs: 20_000 };

test.for([
  ...[...PROFILES.keys()].map((profile) => ({ profile })),
  { statusReporting: 'legacy', clock: 'manual', ports: { pcie1: false } },
  { ports: { pcie1: { endpoints: 2 }, pcie0: false, smbus: { bridge: 'separate' } } },
])('passes on %j', { timeout: 180_000 }, async (settings, { newDrive }) => {
  const report = await runConformance(await newDrive(settings), PATIENT);
  expect(failures(report)).toEqual([]);
  expect(report.stopped).toBeUndefined();
  const lone = settings.profile === 'single-port' ? ['bridging', 'independence'] : [];
  expect(passedGroups(report)).toEqual(GROUP_NAMES.filter((group) => !lone.includes(group)));
});

test(
  'waits out pacing and power-up with realistic timing',
  { timeout: 180_000 },
  async ({ newDrive }) => {
    const ports = { pcie0: { endpoints: 0 }, pcie1: false };
    const drive = await newDrive({ timing: 'realistic', clock: 'manual', ports });
    const report = await runConformance(drive, { groups: ['vpd', 'resets'] });
    expect(failures(report)).toEqual([]);
    expect(passedGroups(report)).toEqual(['vpd', 'resets']);
  },
);

test(
  'puts back what a BMC and a host had set up',
  { timeout: 180_000 },
  async ({ client, drive }) => {
    const bmc = await drive.mctp('smbus');
    await bmc.owner.assign({ taken: new Set([9, 10, 11, 12]) });
    const { target } = drive.endpoint();
    await client.api.management.setPortConfiguration({
      target,
      portId: 2,
      mtu: 128,
      frequencyKhz: 400,
    });
    await drive.set({ enabled: false, temperatureCelsius: 41 }, { controllerId: 1 });
    const setUp = async () => {
      const { endpoints, controllers } = await drive.inspect();
      return [
        ...endpoints
          .filter(({ port }) => port === 'smbus')
          .map(({ eid, mtu, frequencyKhz, slots, stateFlags }) => [
            eid,
            mtu,
            frequencyKhz,
            slots,
            stateFlags >> 15,
          ]),
        ...controllers.map(({ enabled, temperatureCelsius }) => [enabled, temperatureCelsius]),
      ];
    };
    const before = await setUp();
    expect(before[1].slice(0, 3)).toEqual([14, 128, 400]);

    const report = await runConformance(drive, {
      ...PATIENT,
      groups: ['commands', 'independence', 'resets'],
    });
    expect(failures(report)).toEqual([]);
    expect(await setUp()).toEqual(before);
  },
);

test('a read-only run announces no change and makes none', async ({ drive }) => {
  const before = await drive.inspect();
  const report = await runConformance(drive, { ...PATIENT, readOnly: true });
  expect(report).toMatchObject({ changes: [], failed: 0 });
  expect(report.results).toContainEqual(
    expect.objectContaining({
      check: 'subsystem-reset',
      outcome: 'skipped',
      reason: 'it changes the drive, and this run is read-only',
    }),
  );
  expect(passedGroups(report)).toEqual(['mctp', 'bridging', 'primitives', 'commands', 'vpd']);
  expect(await drive.inspect()).toEqual(before);
  expect(await drive.violations()).toEqual([]);
});

test('leaves the neighbours on a backplane alone', async ({ newDrive, drive: { name } }) => {
  const settings = { backplane: name, ports: { pcie0: { endpoints: 0 }, pcie1: false } };
  const [tested, neighbour] = [await newDrive(settings), await newDrive(settings)];
  await neighbour.endpoint().health();
  const { endpoints } = await neighbour.inspect();
  const report = await runConformance(tested, {
    ...PATIENT,
    groups: ['bridging', 'vpd', 'resets'],
  });
  expect(failures(report)).toEqual([]);
  expect((await neighbour.inspect()).endpoints).toEqual(endpoints);
});

const SMBUS_ONLY = { ports: { pcie0: { endpoints: 0 }, pcie1: false } };
const quirk = (rule) => ({ quirks: [{ name: 'broken', ...rule }] });

test.for([
  [
    'mctp',
    'message-types',
    'type 04h is not listed',
    quirk({ action: 'patch=6:05', layer: 'control', opcode: 5, endpoint: 'smbus/1' }),
  ],
  ['mctp', 'uuid', 'has 12 bytes', quirk({ action: 'truncate=16', layer: 'control', opcode: 3 })],
  [
    'bridging',
    'routing-table',
    'never ends',
    quirk({ action: 'patch=4:00', layer: 'control', opcode: 0x0a }),
  ],
  [
    'errors',
    'reserved-opcode',
    'is 02h, and must be 03h',
    quirk({ action: 'status=2', layer: 'mi', opcode: 0xbf }),
  ],
  [
    'primitives',
    'pause',
    'paused endpoint was answered',
    quirk({ action: 'status=0,detail=0x035a', command: 'pause' }),
  ],
  [
    'commands',
    'subsystem-health',
    'Integrity Check',
    quirk({ action: 'corrupt-mic', layer: 'mi', opcode: 1 }),
  ],
  [
    'commands',
    'smart-log',
    'no whole, well-formed',
    quirk({ action: 'corrupt-pec=1', layer: 'admin', opcode: 2 }),
  ],
  [
    'commands',
    'response-time',
    'unannounced',
    { clock: 'manual', ...quirk({ action: 'delay=150ms', layer: 'mi', opcode: 1 }) },
  ],
  [
    'vpd',
    'fru-format',
    'product area (byte 119)',
    quirk({ action: 'patch=20:58', command: 'vpd-read' }),
  ],
  ['vpd', 'eeprom', 'from byte 40', quirk({ action: 'patch=40:58', command: 'eeprom' })],
  ['independence', 'subsystem-poll', 'cleared those of smbus/1', { statusInstances: 'shared' }],
  [
    'independence',
    'controller-poll',
    'cleared those of',
    { statusInstances: 'shared', statusReporting: 'legacy' },
  ],
  [
    'resets',
    'subsystem-reset',
    'NSSRO',
    quirk({ action: 'drop-request', command: 'reset', fields: { type: 0 } }),
  ],
])('%s fails at %s on a broken drive', async ([group, check, reason, settings], { newDrive }) => {
  const drive = await newDrive({ ...SMBUS_ONLY, ...settings });
  const { results } = await runConformance(drive, { groups: [group], timeoutMs: 300 });
  const failure = results.find((each) => each.check === check && each.outcome === 'fail');
  expect(failure?.reason).toContain(reason);
  expect(failure.bytes.join('\n')).toMatch(/^> smbus .*: [0-9A-F]{2} /m);
});

test('a port that does not answer fails, and the others are still checked', async ({ drive }) => {
  await drive.set({ linkUp: false }, { port: 'pcie1' });
  const report = await runConformance(drive, { groups: ['vpd'], timeoutMs: 100 });
  expect(failures(report)).toEqual([
    'vpd/reachable on pcie1: the port did not acknowledge the request',
  ]);
  expect(report.passed).toBeGreaterThan(10);
});

test('an interrupted run says so, and leaves no endpoint paused', async ({ drive }) => {
  const interruption = new AbortController();
  const report = await runConformance(drive, {
    ...PATIENT,
    groups: ['primitives'],
    signal: interruption.signal,
    onResult: ({ check }) => check === 'pause' && interruption.abort(),
  });
  expect(report.stopped).toBe('it was interrupted');
  expect(report.results.at(-1).check).toBe('pause');
  expect((await drive.inspect()).endpoints.map(({ stateFlags }) => stateFlags >> 15)).toEqual([
    0, 0, 0, 0,
  ]);
});
