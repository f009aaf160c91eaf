import { Sensor } from '@vssd/client';
import { expect } from 'vitest';
import { test, uniqueName } from '../support/fixtures.js';
import { I2c } from '../support/i2c.js';
import { hex, miCommand, packets, show, withMic, withPec } from '../support/reference.js';
import { setPower } from '../support/resets.js';

const EXAMPLE = {
  identity: { serial: 'AZ123456' },
  health: { temperatureCelsius: 30, lifeUsedPercent: 1, warningCelsius: 60 },
};
const IDENTITY = '16 12 34 41 5A 31 32 33 34 35 36 20 20 20 20 20 20 20 20 20 20 20 20';

/** A status block with its length and PEC. */
const block = (data) => show(withPec('D4 00 D5 06', data).subarray(3));

test("the blocks are those of NVMe-MI's example, at this drive's 25 W", async ({ newDrive }) => {
  const i2c = await I2c.attach(await newDrive(EXAMPLE));
  expect(await i2c.read('D4 00', 8)).toBe(block('3F FF 1E 01 3C 19'));
  expect(await i2c.read('D4 00', 8)).toBe(block('BF FF 1E 01 3C 19'));
  expect(await i2c.read('D4 08', 24)).toBe(`${IDENTITY} DA`);
  expect(await i2c.read('D4 00', 32)).toBe(`${block('BF FF 1E 01 3C 19')} ${IDENTITY} B0`);
});

test('a read may start anywhere, stop early or run on, and the offset ends with it', async ({
  newDrive,
}) => {
  const i2c = await I2c.attach(await newDrive(EXAMPLE));
  expect(await i2c.read('D4 03', 2)).toBe('1E 01');
  expect(await i2c.read('D4 08', 27)).toBe(`${IDENTITY} DA 00 00 00`);
  expect(await i2c.read('D4 FE', 4)).toBe('00 00 00 00');
  expect(await i2c.read('D5', 8)).toBe(show(withPec('D5 06 BF FF 1E 01 3C 19').subarray(1)));
});

test.for([
  ['a link down', (drive) => drive.set({ linkUp: false }, { port: 'pcie1' }), '3B FF 23 00 46 19'],
  ['a failure', (drive) => drive.set({ functional: false }), '1F FF 23 00 46 19'],
  ['a reset required', (drive) => drive.set({ resetRequired: true }), '2F FF 23 00 46 19'],
  [
    'one hot controller',
    (drive) => drive.set({ temperatureCelsius: 200 }, { controllerId: 2 }),
    '3F FD 7F 00 46 19',
  ],
  ['frost', (drive) => drive.set({ temperatureCelsius: -5 }), '3F FF FB 00 46 19'],
  ['a failed sensor', (drive) => drive.set({ sensor: Sensor.SENSOR_FAILED }), '3F FF 81 00 46 19'],
  [
    'wear',
    (drive) => drive.set({ lifeUsedPercent: 120, sparePercent: 5, readOnly: true }),
    '3F F6 23 78 46 19',
  ],
  ['auxiliary power', (drive) => setPower(drive, 'aux'), '33 FF 23 00 46 00'],
])('the status shows %s', async ([, cause, data], { drive }) => {
  const i2c = await I2c.attach(drive);
  await cause(drive);
  expect(await i2c.read('D4 00', 8)).toBe(block(data));
});

test('the status says "not ready" while main power comes up', async ({ newDrive }) => {
  const drive = await newDrive({ timing: 'realistic', clock: 'manual' });
  const i2c = await I2c.attach(drive);
  const notReady = async () => hex(await i2c.read('D4 01', 1))[0] & 0x40;
  await setPower(drive, 'aux');
  await setPower(drive, 'on');
  expect(await notReady()).toBe(0x40);
  await drive.advance(1000);
  expect(await notReady()).toBe(0);
});

test('plain reads between the packets of a message disturb neither it nor the flags', async ({
  drive,
}) => {
  const i2c = await I2c.attach(drive);
  const { bmc } = i2c;
  await drive.set({ temperatureCelsius: 50 });
  const [first, last] = packets(withMic(miCommand(0x0b, 0, 64, Buffer.alloc(64))), { to: 0 });
  await bmc.frames(bmc.frame(first));
  expect([await i2c.read('D4 03', 1), await i2c.read('A6 00', 1)]).toEqual(['32', '01']);
  await bmc.bus.transfer(bmc.frame(last));
  expect(show(...bmc.responses())).toBe('84 88 00 00 00 00 00 00');
  expect(await bmc.flags(0)).toBe(0x0200);
});

test('arbitration reads the drives of one bus in turn, the one with an alarm first', async ({
  newDrive,
}) => {
  const backplane = uniqueName();
  const drives = [];
  for (const serial of ['B', 'C', 'A'])
    drives.push(await newDrive({ backplane, identity: { serial } }));
  await drives[1].set({ degraded: true });
  const i2c = await I2c.attach(drives[0]);
  const next = async () => {
    const bytes = hex(await i2c.read('D4 00', 32));
    expect(show(bytes.subarray(0, 8))).toBe(block(bytes.subarray(1, 7)));
    return `${show(bytes[1])} ${bytes.toString('latin1', 11, 12)}`;
  };
  for (let round = 0; round < 2; round++) {
    expect(await i2c.write('D4 FF')).toBe(true);
    expect([await next(), await next(), await next(), await next()]).toEqual([
      '3F C',
      '3F A',
      '3F B',
      'BF C',
    ]);
  }
});
