import { describe, expect } from 'vitest';
import { ABORT, Bench, POLL, test } from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import { ACK, sync } from '../support/events.js';
import { test as execTest } from '../support/exec.js';
import { outcomeOf } from '../support/failures.js';
import { adminCommand, hex, miCommand, withMic } from '../support/reference.js';
import { reset, setPower } from '../support/resets.js';
import { lacks } from '../support/tools.js';
import { BAD_PEC, DISCARDED, kindOf } from '../support/traces.js';

/** Reasons for a discard that a correct controller can meet. */
const BLAMELESS = ['not-mctp', 'wrong-target', 'unknown-eid', 'unsupported-type', 'nack'];
const FORMAT = adminCommand(0x80, { nsid: 1 });
const SLOW = { durations: { formatMs: 1000, firmwareCommitMs: 1000 } };

const listed = async (drive) =>
  (await drive.violations()).map(
    ({ kind, endpoint, port, count }) => `${kind} ${endpoint || port} ${count}`,
  );

test('each discard has its reason in the trace, and is a violation if only a mistake explains it', async ({
  drive,
  bmc,
}) => {
  const bmcs = { smbus: bmc, pcie0: await Bmc.attach(drive, 'pcie0') };
  for (const [reason, { port, frames }] of Object.entries(DISCARDED)) {
    await bmcs[port].injectFrames(...frames);
    const records = await drive.trace({ problemsOnly: true });
    const { frame, discardReason } = records.findLast((record) => kindOf(record) === 'to-drive');
    expect(frame, reason).toEqual(frames.at(-1));
    expect(discardReason).toMatch(new RegExp(`^${reason}: \\w`));
    const kinds = (await drive.clearViolations()).map(({ kind }) => kind);
    expect(kinds, reason).toEqual(BLAMELESS.includes(reason) ? [] : [reason]);
  }
});

test('a port with no link or no endpoint says so in the trace', async ({ newDrive }) => {
  const drive = await newDrive({ ports: { pcie1: { endpoints: 0 } } });
  await drive.set({ linkUp: false }, { port: 'pcie0' });
  for (const port of ['pcie0', 'pcie1']) await (await Bmc.attach(drive, port)).send(0, '00 80 02');
  const records = await drive.trace({ problemsOnly: true });
  expect(records.map(({ discardReason }) => discardReason.split(':')[0])).toEqual([
    'no-link',
    'no-endpoint',
  ]);
});

test('a command to a busy slot, but not to the other slot or after an Abort', async ({
  newBench,
}) => {
  const bench = await newBench(SLOW);
  await bench.send(FORMAT);
  await bench.ask(miCommand(0x01, 0, 0, '', { slot: 1 }), { tag: 1 });
  await bench.ask(ABORT, { tag: 2 });
  await bench.send(FORMAT);
  expect(await listed(bench.drive)).toEqual([]);
  await bench.send(POLL, { tag: 3 });
  expect(await listed(bench.drive)).toEqual(['busy-slot smbus/0 1']);
});

test('access before the power-up time, but not without power or after that time', async ({
  newDrive,
}) => {
  const drive = await newDrive({ timing: 'realistic', clock: 'manual' });
  const bmcs = [await Bmc.attach(drive), await Bmc.attach(drive, 'pcie0')];
  const ask = () => Promise.all(bmcs.map((bmc) => bmc.send(0, '00 80 02')));
  await reset(drive, 'power');
  await drive.advance(999);
  await bmcs[0].bus.transfer(hex('40'));
  await ask();
  const early = ['early-access pcie0 1', 'early-access smbus 1'];
  expect(await listed(drive)).toEqual(early);
  await drive.advance(1);
  await ask();
  await drive.advance(100);
  await setPower(drive, 'off');
  await ask();
  expect(await listed(drive)).toEqual(early);
});

test('an abandoned transfer, but not one that a fault rule cuts', async ({ bench }) => {
  const { drive, bmc } = bench;
  const identify = withMic(adminCommand(0x06, { cdw: [1], length: 256 }));
  await drive.addFault({ action: 'cut=2', times: 1 });
  await bmc.send(9, identify);
  expect(bmc.take()).toHaveLength(2);
  expect(await listed(drive)).toEqual([]);
  await bmc.bus.accept(2);
  await bmc.send(10, identify);
  expect(await listed(drive)).toEqual(['abandoned-transfer smbus/1 1']);
});

test("an MTU change under a sibling's command, but not while it is idle", async ({ newBench }) => {
  const bench = await newBench(SLOW);
  const sibling = await bench.sibling();
  const setMtu = (mtu) => bench.data(miCommand(0x03, 0x02000003, mtu));
  await sibling.ask(POLL);
  await setMtu(128);
  await sibling.send(FORMAT);
  await setMtu(128);
  expect(await listed(bench.drive)).toEqual([]);
  await setMtu(64);
  expect(await listed(bench.drive)).toEqual(['mtu-change smbus/0 1']);
});

test('an event that is never acknowledged, but not one that is acknowledged late', async ({
  bench,
}) => {
  await bench.ask(sync([0x06], { retry: 1 }));
  await bench.drive.set({ temperatureCelsius: 40 });
  await bench.advance(300);
  await bench.ask(ACK);
  await bench.advance(5000);
  expect(await listed(bench.drive)).toEqual([]);
  await bench.drive.set({ temperatureCelsius: 41 });
  await bench.advance(5000);
  expect(await listed(bench.drive)).toEqual(['unacknowledged-event smbus/0 1']);
});

test('violations are counted, outlast a power cycle, need no trace, and fail the assertion', async ({
  newDrive,
}) => {
  const drive = await newDrive({ clock: 'manual', traceBytes: 0 });
  const { bmc } = await Bench.on(drive);
  await drive.assertNoViolations();
  for (const step of [3, 4]) {
    await drive.advance(step);
    await bmc.bus.transfer(BAD_PEC);
  }
  await reset(drive, 'power');
  expect(await drive.violations()).toMatchObject([{ count: 2, firstTimeMs: 3, lastTimeMs: 7 }]);
  expect(await outcomeOf(drive.assertNoViolations())).toBe(
    `FAILED_PRECONDITION: ${drive.name} recorded violations: bad-pec on smbus, 2 times (the PEC is wrong)`,
  );
  await drive.assertNoViolations({ except: ['bad-pec'] });
  expect(await outcomeOf(drive.assertNoViolations({ except: ['bad-crc'] }))).toMatch(
    /^INVALID_ARGUMENT: except: .*"bad-crc"/,
  );
  await drive.clearViolations();
  await drive.assertNoViolations();
});

describe.skipIf(lacks('cc', 'nvme', 'i2cdetect'))('real clients', () => {
  execTest('nvme-cli, i2c-tools and the typed calls cause none', async ({ drive, output }) => {
    await output(
      drive,
      `nvme id-ctrl mctp:1,9; nvme smart-log mctp:1,10; nvme id-ns -n 1 mctp:2,9
       i2cdetect -y 200; i2cget -y 200 0x6a 0 i 8; i2ctransfer -y 200 w2@0x53 0 0 r32`,
    );
    await drive.endpoint('pcie1/0').health();
    expect(await listed(drive)).toEqual([]);
    const records = await drive.trace();
    expect(records.map(({ command }) => command)).toEqual(
      expect.arrayContaining(['identify', 'get-log-page', 'basic-management', 'eeprom']),
    );
    expect(records.filter(({ summary }) => /\[(bad|no|seq)|response:/.test(summary))).toEqual([]);
  });
});
