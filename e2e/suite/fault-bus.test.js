// The actions that work on SMBus elements.
import { ACTIONS } from '@vssd/faults';
import { describe, expect, vi } from 'vitest';
import { HEALTHY, POLL } from '../support/bench.js';
import { packet, test } from '../support/faults.js';
import { uniqueName } from '../support/fixtures.js';
import { I2c } from '../support/i2c.js';
import { hex, packets, pec, show, smbusFrame, withMic, withPec } from '../support/reference.js';
import { reset, setPower } from '../support/resets.js';

const TRANSFERS = {
  mctp: [smbusFrame(packets(withMic(POLL), { to: 9 })[0]), 0],
  eeprom: [hex('A6 00'), 1],
  'basic-management': [hex('D4 00'), 8],
  arp: [hex('C2 03'), 19],
};
const status = (data) => show(withPec('D4 00 D5 06', data).subarray(3));
const hitsOf = async (drive, name) => (await drive.fault(name)).hits;

describe.for(['instant', 'realistic'])('%s', (timing) => {
  test.for(ACTIONS.nack.places)('nack on %s spares the others', async (command, { newProbe }) => {
    const { drive, bmc } = await newProbe('smbus', timing);
    await drive.addFault({ action: 'nack', command, times: 1 });
    const reasons = async () => {
      const transfers = Object.entries(TRANSFERS).map(async ([name, transfer]) => {
        const { acknowledged, discardReason } = await bmc.bus.transfer(...transfer);
        return acknowledged ? [] : `${name}: ${discardReason}`;
      });
      return (await Promise.all(transfers)).flat();
    };
    expect(await reasons()).toEqual([`${command}: nack: the fault rule nack fired`]);
    expect(await reasons()).toEqual([]);
  });

  test.for(ACTIONS['hold-bus'].places)('hold-bus on %s', async (command, { newProbe }) => {
    const { drive, bmc } = await newProbe('smbus', timing);
    await drive.addFault({ action: 'hold-bus=1s', command, times: 1 });
    const done = [];
    const transfers = [TRANSFERS[command], TRANSFERS.eeprom].map(async (transfer, index) => {
      const { acknowledged } = await bmc.bus.transfer(...transfer);
      done.push([index, acknowledged]);
    });
    await vi.waitUntil(() => hitsOf(drive, 'hold-bus'), { timeout: 30_000 });
    await drive.advance(999);
    await drive.inspect();
    expect(done).toEqual([]);
    await drive.advance(1);
    await Promise.all(transfers);
    expect(done).toEqual([
      [0, true],
      [1, true],
    ]);
  });

  test('drop-request on the bus loses one packet of a request', async ({ newProbe }) => {
    const probe = await newProbe('smbus', timing);
    await probe.drive.addFault({ action: 'drop-request', command: 'mctp', skip: 1, times: 1 });
    expect(await probe.send(POLL)).toEqual([packet(HEALTHY)]);
    expect(await probe.bmc.bus.transfer(...TRANSFERS.mctp)).toMatchObject({ acknowledged: true });
    expect(await probe.advance(100)).toEqual([]);
    expect(await probe.send(POLL)).toEqual([packet(HEALTHY)]);
  });

  test('Basic Management has a wrong PEC, none, or other data', async ({ newProbe }) => {
    const { drive, bmc } = await newProbe('smbus', timing);
    const i2c = new I2c(bmc);
    const read = async (action) => {
      await drive.addFault({ action, command: 'basic-management', times: 1 });
      return i2c.read('D4 00', 8);
    };
    expect(await read('omit-pec')).toBe('06 3F FF 23 00 46 19 FF');
    const block = '06 BF FF 23 00 46 19';
    expect(await read('corrupt-pec')).toBe(show(block, pec('D4 00 D5', block) ^ 0xff));
    expect(await read('patch=3:7F')).toBe(status('BF FF 7F 00 46 19'));
    expect(await i2c.read('D4 00', 8)).toBe(status('BF FF 23 00 46 19'));
    await drive.addFault({ action: 'patch=254:ABCD', command: 'basic-management' });
    expect(await i2c.read('D4 FD', 3)).toBe('00 AB CD');
  });

  test('a patch of the EEPROM stays at its offset, wherever a read starts', async ({
    newProbe,
  }) => {
    const { drive, bmc } = await newProbe('smbus', timing);
    const i2c = new I2c(bmc);
    await drive.addFault({ action: 'patch=1:AABB', command: 'eeprom' });
    expect([await i2c.read('A6 00', 4), await i2c.read('A6 02', 2)]).toEqual([
      '01 AA BB 00',
      'BB 00',
    ]);
  });
});

test('on the bus, an opcode is the first byte written', async ({ drive }) => {
  const i2c = await I2c.attach(drive);
  await drive.addFault({ action: 'nack', command: 'basic-management', opcode: 8 });
  expect([await i2c.read('D4 00', 1), await i2c.read('D4 08', 1)]).toEqual(['06', 'nack']);
});

test("one drive's NACK leaves its neighbour on the bus alone", async ({ newDrive }) => {
  const backplane = uniqueName();
  const first = await newDrive({ backplane });
  await newDrive({ backplane, ports: { smbus: { address: 0x1e } } });
  await first.addFault('nack');
  const i2c = await I2c.attach(first);
  expect([await i2c.write('3A'), await i2c.write('3C')]).toEqual([false, true]);
});

test.for([
  ['a loss of power', (drive) => setPower(drive, 'off')],
  ['an SMBus Reset', (drive) => reset(drive, 'smbus')],
  ['a swap', (drive) => drive.swap()],
  ['deleting the drive', (drive) => drive.delete()],
])('%s ends a hold of the bus', async ([, end], { newDrive }) => {
  const backplane = uniqueName();
  const holder = await newDrive({ backplane });
  const neighbour = await newDrive({ backplane, ports: { smbus: { address: 0x1e } } });
  const i2c = await I2c.attach(neighbour);
  await holder.addFault({ action: 'hold-bus=1h', command: 'mctp' });
  const transfers = Promise.all([i2c.write('3A'), i2c.write('3C')]);
  await vi.waitUntil(() => hitsOf(holder, 'hold-bus'), { timeout: 30_000 });
  await end(holder);
  const [held] = await transfers;
  expect([held, await i2c.write('3C')]).toEqual([false, true]);
});
