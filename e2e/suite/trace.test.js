import { TraceKind } from '@vssd/client';
import { describe, expect } from 'vitest';
import { Bench, POLL, test } from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import {
  adminCommand,
  hex,
  miCommand,
  range,
  show,
  smbusFrame,
  withMic,
} from '../support/reference.js';
import { reset } from '../support/resets.js';
import { BAD_PEC, GET_EID, outline } from '../support/traces.js';

const IDENTIFY = adminCommand(0x06, { controller: 1, cdw: [1], length: 72 });

/** The cursor of the trace's present end. */
async function endOf(drive) {
  for await (const { cursor } of drive.followTrace({ newOnly: true })) return cursor;
}

test('frames, events, fault hits, violations and resets are in line', async ({ bench }) => {
  const { drive, bmc } = bench;
  const cursor = await endOf(drive);
  await drive.set({ temperatureCelsius: 71 });
  await drive.addFault({ name: 'once', action: 'corrupt-mic', times: 1 });
  await bmc.send(10, withMic(POLL));
  const [response] = bmc.take();
  await bmc.bus.transfer(BAD_PEC);
  await drive.advance(5);
  await reset(drive, 'endpoint', { endpoint: 'smbus/1' });
  await (await Bmc.attach(drive, 'pcie0')).send(0, '00 80 02');

  const records = await drive.trace({ cursor });
  expect(outline(records)).toEqual([
    'event',
    'to-drive smbus/1 subsystem-health-poll',
    'fault smbus/1 once',
    'from-drive smbus/1 subsystem-health-poll',
    'to-drive smbus get-endpoint-id',
    'violation smbus bad-pec',
    'reset endpoint',
    'to-drive pcie0/0 get-endpoint-id',
    'from-drive pcie0/0 get-endpoint-id',
  ]);
  expect(records.map(({ timeMs }) => timeMs)).toEqual([0, 0, 0, 0, 0, 0, 5, 5, 5]);
  expect(records[0].summary).toBe('set temperatureCelsius=71');
  expect(records[1]).toMatchObject({
    controller: 0x10,
    message: withMic(POLL),
    acknowledged: true,
  });
  expect(records[3].frame).toEqual(response);
  expect(records[3].summary).toMatch(
    /^EID 10>8 tag 0 {2}subsystem-health-poll: success, 71 °C.* \[bad MIC\]$/,
  );
});

test('filters choose records, and a response keeps its name without its request', async ({
  bench,
}) => {
  const { drive, bmc } = bench;
  const pcie = await Bench.on(drive, 'pcie0');
  const cursor = await endOf(drive);
  await (await bench.sibling()).ask(IDENTIFY);
  await bmc.bus.transfer(hex('A6 00 00'), 8);
  await bmc.bus.transfer(hex('40'));
  await pcie.ask(POLL);
  const chosen = async (options) => outline(await drive.trace({ cursor, ...options }));
  const identify = ['to', 'to', 'from', 'from'].map((way) => `${way}-drive smbus/1 identify`);

  expect(await chosen({ endpoint: 'smbus/1' })).toEqual(identify);
  expect(await chosen({ controller: 0x12 })).toEqual(identify);
  expect(await chosen({ port: 'smbus', kinds: [TraceKind.TRACE_KIND_FROM_DRIVE] })).toEqual(
    identify.slice(2),
  );
  expect(await chosen({ commands: ['eeprom'] })).toEqual(['to-drive smbus eeprom']);
  expect(await chosen({ problemsOnly: true })).toEqual(['to-drive smbus']);
});

test('a request that can show nothing is refused', async ({ drive, newDrive }) => {
  const refusal = (options) => outcomeOf(drive.trace(options));
  expect(await refusal({ port: 'usb' })).toMatch(/^INVALID_ARGUMENT: port: .* no port "usb"/);
  expect(await refusal({ port: 'pcie0', endpoint: 'smbus/0' })).toMatch(/is not on the port pcie0/);
  expect(await refusal({ commands: ['idnetify'] })).toMatch(/no command "idnetify".* identify/);
  expect(await refusal({ kinds: [9] })).toMatch(/9 is no kind/);
  expect(await refusal({ cursor: await endOf(await newDrive()) })).toMatch(/not from this drive/);
  expect(await outcomeOf((await newDrive({ traceBytes: 0 })).trace())).toMatch(
    /^FAILED_PRECONDITION: .* keeps no trace/,
  );
});

test("a carrier's trace has its mux and both subsystems", async ({ newDrive }) => {
  const drive = await newDrive({ profile: 'carrier' });
  for (const endpoint of ['1/smbus/0', '0/smbus/1']) await drive.endpoint(endpoint).health();
  const lines = outline(
    await drive.trace({ port: 'smbus', commands: ['mux', 'subsystem-health-poll'] }),
  );
  expect(lines).toContain('to-drive 1/smbus mux');
  expect(lines.filter((line) => line.startsWith('from'))).toEqual([
    'from-drive 1/smbus/0 subsystem-health-poll',
    'from-drive 0/smbus/1 subsystem-health-poll',
  ]);
});

describe('the fields that a trace shows', () => {
  const FIXED_BY_COMMAND = ['messageType', 'response', 'kind', 'opcode'];

  test.for([
    ['read-data-structure', miCommand(0x00, 0x01020000), miCommand(0x00, 0x01010000), 'portId'],
    ['identify', IDENTIFY, adminCommand(0x06, { cdw: [1], length: 72 }), 'controllerId'],
    ['get-features', adminCommand(0x0a, { cdw: [4] }), adminCommand(0x0a, { cdw: [2] }), 'id'],
    [
      'firmware-commit',
      adminCommand(0x10, { cdw: [2] }),
      adminCommand(0x10, { cdw: [3] }),
      'firmwareSlot',
    ],
  ])(
    'pick one %s request out for a fault rule',
    async ([command, wanted, other, telling], { bench }) => {
      await bench.ask(wanted);
      const records = await bench.drive.trace({ commands: [command], fields: true });
      const shown = records
        .find(({ message }) => message.length > 0)
        .layers.flatMap(({ inMessage, fields }) => (inMessage ? fields : []))
        .filter(({ name }) => !FIXED_BY_COMMAND.includes(name));
      const all = Object.fromEntries(shown.map(({ name, value }) => [name, Number(value)]));

      for (const fields of [all, { [telling]: all[telling] }]) {
        await bench.drive.clearFaults();
        await bench.drive.addFault({ action: 'drop-response', command, fields });
        expect(await bench.send(other)).toHaveLength(1);
        expect(await bench.send(wanted)).toEqual([]);
      }
    },
  );
});

describe('following', () => {
  test('starts at the end if asked, and ends with the last records of a deleted drive', async ({
    bench,
  }) => {
    const pages = bench.drive.followTrace({ newOnly: true })[Symbol.asyncIterator]();
    expect((await pages.next()).value).toMatchObject({ records: [], missed: 0 });
    await bench.bmc.bus.transfer(smbusFrame(GET_EID));
    await bench.drive.delete();
    const records = [];
    for await (const page of pages) records.push(...page.records);
    expect(records.map(({ frame }) => show(frame.subarray(0, 4)))).toEqual([
      '3A 0F 08 21',
      '20 0F 0C 3B',
    ]);
  });

  test('a reader that does not read holds nothing up, and is told exactly what it missed', async ({
    newDrive,
  }) => {
    const drive = await newDrive({ traceBytes: 4096 });
    const { bus } = await Bmc.attach(drive);
    const pages = drive.followTrace()[Symbol.asyncIterator]();
    await pages.next();
    const total = 3000;
    const seek = (offset) => bus.transfer(hex('A6', offset >> 8, offset));
    await Promise.all(range(total).map(seek));

    let [next, missed] = [0, 0];
    for await (const page of pages) {
      missed += page.missed;
      next += page.missed;
      expect(page.records.map(({ frame }) => frame.readUInt16BE(1))).toEqual(
        range(page.records.length, next),
      );
      next += page.records.length;
      if (next === total) break;
    }
    expect(missed).toBeGreaterThan(0);
    const held = await drive.trace();
    expect(held.length).toBeGreaterThan(4096 / 64);
    expect(held.length).toBeLessThan(4096 / 25);
    expect(held.at(-1).summary).toBe(`eeprom 53h offset ${total - 1}`);
  });
});
