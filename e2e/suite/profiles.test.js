import { join } from 'node:path';
import { expect } from 'vitest';
import { Bench, HEALTHY, POLL } from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/cli.js';
import { I2c } from '../support/i2c.js';
import { ROOT } from '../support/processes.js';
import { adminCommand, show } from '../support/reference.js';
import { reset } from '../support/resets.js';

async function benchOf(file, { cli, client, own }) {
  const path = join(ROOT, 'examples/profiles', file);
  await cli(`create ${own} --label test=${own} --set clock=manual --profile`, path);
  return Bench.on(client.drive(own));
}

test('the example deaf-window.yaml', async ({ cli, client, own }) => {
  const bench = await benchOf('deaf-window.yaml', { cli, client, own });
  expect([await bench.send(POLL), await bench.send(POLL)]).toEqual([[HEALTHY], []]);
  await bench.advance(1);
  expect(await bench.send(POLL)).toEqual([HEALTHY]);
});

test('the example early-firmware.yaml, which extends another', async ({ cli, client, own }) => {
  const bench = await benchOf('early-firmware.yaml', { cli, client, own });
  const { drive, bmc } = bench;
  expect(await drive.definition()).toMatchObject({
    profile: 'dual-port',
    settings: { checking: 'strict', statusInstances: 'shared', clock: 'manual' },
  });
  expect(await bmc.control(9, '00 80 04 FF')).toBe('00 00 04 05');
  expect(await bench.send(adminCommand(0x80, { nsid: 1 }))).toEqual([
    show('84 90 00 00 01 00 14 00', Buffer.alloc(12)),
  ]);
  await reset(drive, 'power');
  expect(await new I2c(bmc).read('D4 03', 5)).toBe('7F 00 46 19 FF');
});

test('a preset EID is static: it can be replaced, and comes back', async ({ newDrive }) => {
  const drive = await newDrive({ ports: { smbus: { presetEid: 0x30 } } });
  const bmc = await Bmc.attach(drive);
  const [inUse, replaced] = ['00 00 02 00 30 12 00', '00 00 02 00 09 13 00'];
  expect(await bmc.control(0x30, '00 80 02')).toBe(inUse);

  await bmc.assign();
  expect(await bmc.control(0, '00 80 02')).toBe(replaced);
  expect(await bmc.control(10, '00 80 01 02 00')).toBe('00 00 01 02');
  expect(await bmc.control(9, '00 80 01 02 00')).toBe('00 00 01 00 02 30 01');
  expect(await bmc.control(0, '00 80 02')).toBe(inUse);

  for (const forget of [() => reset(drive, 'power'), () => drive.swap()]) {
    await bmc.assign();
    await forget();
    expect(await bmc.control(0, '00 80 02')).toBe(inUse);
  }
  expect((await drive.endpoint('smbus/1').health()).temperatureCelsius).toBe(35);
});
