import { ResetKind } from '@vssd/client';
import { describe, expect } from 'vitest';
import { Bench, HEALTHY, POLL, RESUME, RESUMED, test } from '../support/bench.js';
import { outcomeOf } from '../support/failures.js';
import { LAYERS } from '../support/faults.js';
import { adminCommand, miCommand, range } from '../support/reference.js';
import { setPower } from '../support/resets.js';

const REFUSED = '84 88 00 00 02 00 00 00';

/** For each request in turn, `x` if a rule `status=2` fired on it, or else a dot. */
async function pattern(bench, requests) {
  const bodies = typeof requests === 'number' ? range(requests).map(() => POLL) : requests;
  let marks = '';
  for (const body of bodies) marks += (await bench.ask(body)).slice(12, 14) === '02' ? 'x' : '.';
  return marks;
}

const refuse = (bench, rule) => bench.drive.addFault({ action: 'status=2', ...rule });

describe('targets and matches', () => {
  test.for([
    [{}, 'xxx'],
    [{ port: 'smbus' }, 'xx.'],
    [{ port: 'pcie0' }, '..x'],
    [{ endpoint: 'smbus/1' }, '.x.'],
    [{ endpoint: 'pcie1/0' }, '...'],
    [{ requester: 0x12 }, '.x.'],
    [{ requester: 0 }, '..x'],
  ])('%j hits %s of smbus/0, smbus/1 and pcie0/0', async ([rule, expected], { bench }) => {
    const benches = [bench, await bench.sibling(), await Bench.on(bench.drive, 'pcie0')];
    await refuse(bench, rule);
    const marks = [];
    for (const each of benches) marks.push(await pattern(each, 1));
    expect(marks.join('')).toBe(expected);
  });

  const log = (page) => adminCommand(0x02, { cdw: [page], length: 4 });
  const REQUESTS = [
    ...[POLL, miCommand(0x01, 0, 0, '', { slot: 1 }), miCommand(0x00)],
    ...[LAYERS.admin.request, log(2), log(3), LAYERS.pcie.request, RESUME],
  ];
  test.for([
    [{}, 'xxxxxxx.'],
    [{ layer: 'mi' }, 'xxx.....'],
    [{ layer: 'Admin' }, '...xxx..'],
    [{ layer: 'pcie' }, '......x.'],
    [{ layer: 'primitive' }, '.......x'],
    [{ layer: 'control' }, '........'],
    [{ layer: 'mi', opcode: 0 }, '..x.....'],
    [{ command: 'subsystem-health-poll' }, 'xx......'],
    [{ command: 'get-log-page', fields: { page: 3 } }, '.....x..'],
    [{ layer: 'admin', opcode: 2, fields: { page: 2, controllerId: 0 } }, '....x...'],
    [{ fields: { slot: 1 } }, '.x......'],
  ])('%j hits %s', async ([rule, expected], { bench }) => {
    await refuse(bench, rule);
    expect(await pattern(bench, REQUESTS)).toBe(expected);
  });

  test('a control command is matched by its endpoint and fields, and does not run', async ({
    bench: { drive, bmc },
  }) => {
    await drive.addFault({ action: 'status=1', command: 'set-endpoint-id', fields: { eid: 0x30 } });
    await drive.addFault({ action: 'status=5', command: 'get-endpoint-id', endpoint: 'smbus/1' });
    expect(await bmc.control(9, '00 80 01 00 30')).toBe('00 00 01 01');
    expect(await bmc.control(9, '00 80 02')).toBe('00 00 02 00 09 10 00');
    expect(await bmc.control(10, '00 80 02')).toBe('00 00 02 05');
  });

  test('mute takes the primitives too, and leaves MCTP control', async ({ bench }) => {
    await bench.drive.addFault('mute');
    expect([await bench.send(POLL), await bench.send(RESUME)]).toEqual([[], []]);
    expect(await bench.bmc.control(9, '00 80 02')).toBe('00 00 02 00 09 10 00');
  });

  test.for([
    ['drop-response', 0],
    ['drop-request', 0x0200],
    ['status=2', 0x0200],
  ])('after %s on a poll that clears, the flags are %i', async ([action, flags], { bench }) => {
    await bench.drive.set({ temperatureCelsius: 40 });
    await bench.drive.addFault({ action, times: 1 });
    await bench.send(miCommand(0x01, 0, 0x80000000));
    expect(await bench.bmc.flags(9)).toBe(flags);
  });

  test('a window opens after each response', async ({ bench }) => {
    await bench.drive.addFault({ action: 'drop-request', afterResponseMs: 5 });
    expect([await bench.send(POLL), await bench.send(POLL)]).toEqual([[HEALTHY], []]);
    await bench.advance(4);
    expect(await bench.send(POLL)).toEqual([]);
    await bench.advance(1);
    expect([await bench.send(POLL), await bench.send(POLL)]).toEqual([[HEALTHY], []]);
  });

  test('a window opens after each power-up', async ({ newBench }) => {
    const bench = await newBench({ eidsSurvive: { power: true } });
    await refuse(bench, { afterPowerUpMs: 50 });
    expect(await pattern(bench, 1)).toBe('.');
    await setPower(bench.drive, 'off');
    await bench.advance(100);
    await setPower(bench.drive, 'on');
    await bench.advance(49);
    expect(await pattern(bench, 1)).toBe('x');
    await bench.advance(1);
    expect(await pattern(bench, 1)).toBe('.');
  });

  test("on a carrier, a target may name one subsystem or each one's port", async ({ newDrive }) => {
    const drive = await newDrive({ profile: 'carrier' });
    const statuses = async () => {
      const found = [];
      for (const name of ['0/smbus/0', '0/smbus/1', '1/smbus/0', '1/smbus/1'])
        found.push((await drive.endpoint(name).send(POLL))[4]);
      return found;
    };
    await drive.addFault({ action: 'status=2', endpoint: '1/smbus/0' });
    await drive.addFault({ name: 'each', action: 'status=7', endpoint: 'smbus/1', times: 1 });
    expect(await statuses()).toEqual([0, 7, 2, 7]);
    expect(await statuses()).toEqual([0, 0, 2, 0]);
    expect(await drive.fault('each')).toMatchObject({ matches: 2, hits: 2, spent: true });
  });
});

describe('schedules', () => {
  test('skip and times, with their counts', async ({ bench }) => {
    const { name } = await refuse(bench, { skip: 2, times: 3 });
    expect(await pattern(bench, 3)).toBe('..x');
    expect(await bench.drive.fault(name)).toMatchObject({ matches: 3, hits: 1, spent: false });
    expect(await pattern(bench, 4)).toBe('xx..');
    expect(await bench.drive.fault(name)).toMatchObject({ matches: 5, hits: 3, spent: true });
  });

  test('a duration runs from when the rule is added', async ({ bench }) => {
    await bench.advance(5000);
    const { name } = await refuse(bench, { durationMs: 100 });
    await bench.advance(99);
    expect(await pattern(bench, 1)).toBe('x');
    await bench.advance(1);
    expect(await bench.drive.fault(name)).toMatchObject({ hits: 1, spent: true });
    expect(await pattern(bench, 1)).toBe('.');
  });

  // The first four bytes of SHA-256("SEED MATCH"), worked out with Python's hashlib.
  test.for([
    [0, '...x.x.......x..x.......'],
    [7, '..x...xx..........xx.x..'],
  ])('seed %i always picks the same matches', async ([seed, expected], { bench }) => {
    await refuse(bench, { probability: 0.3, seed });
    expect(await pattern(bench, 24)).toBe(expected);
  });
});

test('on the real clock, an announced wait leaves room for a late timer', async ({
  drive,
  bmc,
}) => {
  await drive.addFault('delay=1m,announced');
  // 61 s, in units of 100 ms.
  expect(await bmc.mi(9, 0x01)).toBe('01 00 62 02');
});

describe('several rules', () => {
  test('their actions combine, and the first forced status wins', async ({ bench }) => {
    for (const action of ['status=2', 'status=7', 'patch=5:AA', 'delay=30ms', 'delay=20ms'])
      await bench.drive.addFault(action);
    expect([await bench.send(POLL), await bench.advance(49)]).toEqual([[], []]);
    expect(await bench.advance(1)).toEqual(['84 88 00 00 02 AA 00 00']);
    const names = (await bench.drive.faults()).map(({ name, hits }) => `${name} ${hits}`);
    expect(names).toEqual(['status 1', 'status-2 1', 'patch 1', 'delay 1', 'delay-2 1']);
  });

  test('a quirk fires beside them, and outlasts a clear', async ({ newBench }) => {
    const bench = await newBench({ quirks: [{ name: 'hot', action: 'patch=10:50', layer: 'mi' }] });
    await bench.drive.addFault('truncate=11');
    expect(await bench.ask(POLL)).toBe('84 88 00 00 00 00 00 00 3C FF 50');
    await bench.drive.clearFaults();
    expect(await bench.ask(POLL)).toBe(HEALTHY.replace('23', '50'));
  });
});

describe('changes', () => {
  test('an update keeps the other fields and the place, and starts again', async ({ bench }) => {
    const { drive } = bench;
    await refuse(bench, { name: 'a', skip: 1, times: 1 });
    await drive.addFault({ name: 'b', action: 'nack', command: 'eeprom' });
    expect(await pattern(bench, 3)).toBe('.x.');
    await drive.updateFault('a');
    expect(await pattern(bench, 3)).toBe('.x.');
    await drive.updateFault('a', { times: undefined });
    expect(await pattern(bench, 3)).toBe('.xx');

    await drive.updateFault('a', { layer: 'control', skip: 0 });
    expect(await pattern(bench, 2)).toBe('..');
    expect(await bench.bmc.control(9, '00 80 02')).toBe('00 00 02 02');
    expect(await drive.faults()).toMatchObject([{ name: 'a', hits: 1 }, { name: 'b' }]);
  });

  test('a refused update leaves the rule as it was', async ({ bench }) => {
    await refuse(bench, { name: 'a' });
    expect(await outcomeOf(bench.drive.updateFault('a', { layer: 'bus' }))).toMatch(/^INVALID/);
    expect(await bench.ask(POLL)).toBe(REFUSED);
  });

  test('a response that is delayed already still comes after a removal', async ({ bench }) => {
    await bench.drive.addFault('delay=50ms');
    expect(await bench.send(POLL)).toEqual([]);
    await bench.drive.removeFault('delay');
    expect(await bench.advance(50)).toEqual([HEALTHY]);
    expect(await bench.ask(POLL)).toBe(HEALTHY);
  });

  test('a retry with the same request id adds one rule', async ({ client, drive }) => {
    const request = { drive: drive.name, rule: { action: 'mute' }, requestId: drive.name };
    const first = await client.api.faults.createFaultRule(request);
    expect(await client.api.faults.createFaultRule(request)).toEqual(first);
    expect(await drive.faults()).toEqual([first.rule]);
  });
});

describe.for([
  ['subsystem', { kind: ResetKind.RESET_KIND_SUBSYSTEM }],
  ['power', { kind: ResetKind.RESET_KIND_POWER }],
  ['SMBus', { kind: ResetKind.RESET_KIND_SMBUS }],
  ['endpoint', { kind: ResetKind.RESET_KIND_ENDPOINT, endpoint: 'smbus/0' }],
])('a %s reset', ([, reset]) => {
  const eidsSurvive = { power: true, subsystem: true };

  test('keeps rules and counts', async ({ newBench }) => {
    const bench = await newBench({ eidsSurvive });
    await refuse(bench, { skip: 1, times: 2 });
    await bench.drive.addFault({ action: 'status=5', layer: 'control' });
    await bench.drive.addFault({ action: 'nack', command: 'eeprom' });
    expect(await pattern(bench, 2)).toBe('.x');
    await bench.drive.reset(reset);
    expect(await pattern(bench, 2)).toBe('x.');
    expect(await bench.bmc.control(9, '00 80 02')).toBe('00 00 02 05');
    expect((await bench.bmc.bus.transfer(Buffer.of(0xa6))).acknowledged).toBe(false);
  });

  test.for([
    ['delay=1s', POLL],
    ['delay=1s', RESUME],
    ['hold-response', POLL],
    ['more-processing=forever', POLL],
  ])('ends what %s keeps back (%#)', async ([action, request], { newBench }) => {
    const bench = await newBench({ eidsSurvive });
    await bench.drive.addFault({ action, layer: request === POLL ? 'mi' : 'primitive', times: 1 });
    await bench.send(request);
    await bench.drive.reset(reset);
    expect(await bench.advance(2000)).toEqual([]);
    expect(await bench.send(RESUME)).toEqual([RESUMED]);
  });
});
