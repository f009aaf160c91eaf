import { expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/fixtures.js';
import { hex, show } from '../support/reference.js';
import { ASSERT, RELEASE, reset, setPower } from '../support/resets.js';

const NOTIFY = '70 00 00 01 03 00 10 7F 00 00 1A B4 01 00 00 C8 00 80 0D 00';
const NOTIFY_FROM_9 = '70 00 00 01 03 00 10 7F 00 00 1A B4 01 00 09 C8 00 80 0D 00';
const ENDPOINT_DISCOVERY = '73 00 00 01 00 00 10 7F 00 00 1A B4 01 FF 08 C8 00 80 0C 00';

/** The frames that the drive has sent on its own. */
async function unprompted(bmc) {
  await bmc.caughtUp();
  return bmc.take().map((frame) => show(frame));
}

async function assigned(drive, port) {
  return (await Bmc.attach(drive, port)).assign();
}

test.for([
  ['power', 'smbus', {}, false],
  ['subsystem', 'smbus', {}, false],
  ['pcie', 'pcie1', { port: 'pcie1' }, false],
  ['function', 'pcie0', { controllerId: 0 }, false],
  ['smbus', 'smbus', {}, true],
  ['endpoint', 'pcie0', { endpoint: 'pcie0/0' }, true],
])(
  'eidsSurvive.%s decides whether %s keeps its EIDs',
  async ([kind, port, details, usually], { newDrive }) => {
    for (const setting of [undefined, !usually]) {
      const eidsSurvive = setting === undefined ? {} : { [kind]: setting };
      const drive = await newDrive({ eidsSurvive, ports: { pcie1: { endpoints: 2 } } });
      const bmc = await assigned(drive, port);
      await reset(drive, kind, details);
      await unprompted(bmc);

      const survives = setting ?? usually;
      expect(hex(await bmc.control(0, '00 80 02'))[4], `with ${setting}`).toBe(survives ? 9 : 0);
      const lastEid = port === 'pcie0' ? 9 : 10;
      expect((await bmc.control(lastEid, '00 80 02')) !== undefined, `with ${setting}`).toBe(
        survives,
      );
    }
  },
);

test('behind a bridge, an endpoint that is reset alone gets its EID again at once', async ({
  newDrive,
}) => {
  const drive = await newDrive({ eidsSurvive: { endpoint: false } });
  const bmc = await assigned(drive, 'smbus');
  for (const endpoint of ['smbus/0', 'smbus/1']) await reset(drive, 'endpoint', { endpoint });
  expect([await bmc.flags(9), await bmc.flags(10)]).toEqual([0, 0]);
});

test.for([
  ['power', {}, [NOTIFY], [NOTIFY]],
  ['subsystem', {}, [NOTIFY], [NOTIFY]],
  ['pcie', { port: 'pcie1' }, [], [NOTIFY]],
  ['function', { controllerId: 0 }, [NOTIFY], []],
  ['function', { controllerId: 2 }, [], []],
  ['controller', { controllerId: 0 }, [], []],
  ['endpoint', { endpoint: 'pcie0/0' }, [], []],
  ['smbus', {}, [], []],
])(
  'Discovery Notify after a reset of kind %s %j',
  async ([kind, details, ...notices], { drive }) => {
    const bmcs = await Promise.all(
      ['pcie0', 'pcie1', 'smbus'].map((port) => assigned(drive, port)),
    );
    await reset(drive, kind, details);
    expect(await Promise.all(bmcs.map(unprompted))).toEqual([...notices, []]);
    // Only a port that has announced itself is undiscovered.
    for (const [index, { length }] of notices.entries()) {
      expect(await bmcs[index].frames(ENDPOINT_DISCOVERY)).toHaveLength(length);
    }
  },
);

test('Discovery Notify waits for the release of PERST#, and for main power', async ({ drive }) => {
  const bmc = await assigned(drive, 'pcie0');
  await reset(drive, 'pcie', { port: 'pcie0', line: ASSERT });
  await setPower(drive, 'aux');
  await reset(drive, 'pcie', { port: 'pcie0', line: RELEASE });
  expect(await unprompted(bmc)).toEqual([]);
  await setPower(drive, 'on');
  expect(await unprompted(bmc)).toEqual([NOTIFY]);
});

test('Discovery Notify carries an EID that has survived', async ({ newDrive }) => {
  const drive = await newDrive({ eidsSurvive: { pcie: true } });
  const bmc = await assigned(drive, 'pcie0');
  await reset(drive, 'pcie', { port: 'pcie0' });
  expect(await unprompted(bmc)).toEqual([NOTIFY_FROM_9]);
  await drive.set({ linkUp: false });
  await drive.set({ linkUp: true });
  expect(await unprompted(bmc)).toEqual([NOTIFY_FROM_9]);
});

test('with realistic timing, one Discovery Notify follows the last power-up time', async ({
  newDrive,
}) => {
  const drive = await newDrive({ timing: 'realistic', clock: 'manual' });
  const bmc = await assigned(drive, 'pcie0');
  await reset(drive, 'pcie', { port: 'pcie0' });
  await drive.advance(600);
  await reset(drive, 'pcie', { port: 'pcie0' });
  await drive.advance(500);
  await reset(drive, 'function', { controllerId: 0 });
  await drive.advance(499);
  expect(await unprompted(bmc)).toEqual([]);
  await drive.advance(1);
  expect(await unprompted(bmc)).toEqual([NOTIFY]);
});

test('the answer to Discovery Notify is taken, and is no bad tag', async ({ drive }) => {
  const bmc = await Bmc.attach(drive, 'pcie0');
  await reset(drive, 'pcie', { port: 'pcie0' });
  expect(await unprompted(bmc)).toEqual([NOTIFY]);
  const answer = bmc.frame(hex('01 00 08 C0 00 00 0D 00'));
  expect((await bmc.bus.transfer(answer)).discardReason).toBe('');
  expect((await bmc.bus.transfer(answer)).discardReason).toMatch(/^unexpected-response/);
});
