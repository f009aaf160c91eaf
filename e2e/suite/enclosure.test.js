import { describe, expect } from 'vitest';
import { Sensor } from '@vssd/client';
import { MI_SUCCESS, test } from '../support/bench.js';
import { run } from '../support/processes.js';
import { adminCommand, hex, miCommand, show } from '../support/reference.js';
import { lacks } from '../support/tools.js';

const SMALL = { profile: 'enclosure', enclosure: { slots: 2, fans: 1, temperatureSensors: 1 } };
const NONE = '00 00 00 00';

const receive = (page, length = 0xffff) => miCommand(0x08, page, length);
const send = (...parts) => miCommand(0x09, 0, hex(...parts).length, hex(...parts));

/** A control page for SMALL. Its elements: all slots, slots 0 and 1, all fans, fan 0, and so on. */
const control = (elements) =>
  send('02 00 00 20', NONE, ...Array.from({ length: 7 }, (_, index) => elements[index] ?? NONE));

async function status(bench) {
  const page = await bench.data(receive(2));
  const [, slot0, slot1, , fan, , sensor] = show(page.subarray(8)).match(/\w\w( \w\w){3}/g);
  return { header: show(page.subarray(0, 8)), slot0, slot1, fan, sensor };
}

test('an SSD refuses SES', async ({ bench }) => {
  expect(await bench.ask(receive(0))).toBe('84 88 00 00 03 00 00 00');
  expect(await bench.ask(send())).toBe('84 88 00 00 03 00 00 00');
});

test('an enclosure with namespaces is refused', async ({ newDrive }) => {
  await expect(newDrive({ enclosure: {} })).rejects.toThrow(
    'namespaces: must be 0 on an enclosure',
  );
});

test('an enclosure says what it is, and lists its pages', async ({ newBench }) => {
  const bench = await newBench(SMALL);
  const identity = await bench.data(adminCommand(0x06, { cdw: [1], length: 4096 }), 20);
  // An administrative controller of an enclosure, with no capacity and no namespaces.
  expect([identity[111], identity[253]]).toEqual([0x03, 0x02]);
  expect(hex(identity.subarray(280, 312), identity.subarray(516, 520))).toEqual(Buffer.alloc(36));
  expect(await bench.ask(adminCommand(0x80, { nsid: 1 }))).toBe('84 90 00 00 03 00 00 00');
  expect(await bench.ask(receive(0))).toBe('84 88 00 00 00 08 00 00 00 00 00 04 00 01 02 07');
  expect(await bench.ask(receive(0, 5))).toBe('84 88 00 00 00 05 00 00 00 00 00 04 00');
  expect(await bench.ask(receive(3))).toBe('84 88 00 00 04 00 08 00');
});

test('a control page changes the elements that it selects, for every endpoint', async ({
  newBench,
}) => {
  const bench = await newBench(SMALL);
  const initial = {
    header: '02 00 00 20 00 00 00 00',
    slot0: '01 00 00 00',
    slot1: '01 01 00 00',
    fan: '01 02 58 23',
    sensor: '01 00 37 00',
  };
  expect(await status(bench)).toEqual(initial);
  expect(await bench.ask(control({ 1: '00 00 02 00', 2: '80 00 02 20', 4: '80 00 00 27' }))).toBe(
    MI_SUCCESS,
  );
  expect(await status(await bench.sibling())).toEqual({
    ...initial,
    slot1: '01 01 02 20',
    fan: '01 05 78 27',
  });

  // The overall element stands for those that are not selected themselves.
  await bench.ask(control({ 0: '80 00 00 10', 2: '80 00 00 00', 4: '80 00 00 00' }));
  expect(await status(bench)).toEqual({ ...initial, slot0: '07 00 00 10', fan: '07 00 00 10' });
});

test('a sensor follows the temperature and its thresholds', async ({ newBench }) => {
  const bench = await newBench(SMALL);
  for (const [conditions, header, sensor] of [
    [{ temperatureCelsius: 70 }, '02 04 00 20', '03 00 5A 04'],
    [{ temperatureCelsius: 85 }, '02 02 00 20', '02 00 69 0C'],
    [{ sensor: Sensor.SENSOR_STALE }, '02 00 00 20', '06 00 00 00'],
  ]) {
    await bench.drive.set(conditions);
    expect(await status(bench)).toMatchObject({ header: `${header} ${NONE}`, sensor });
  }
  await bench.drive.set({ functional: false });
  expect(await bench.ask(receive(2))).toBe('84 88 00 00 23 00 00 00');
});

test('a bad control page is refused at its field, and changes nothing', async ({ newBench }) => {
  const bench = await newBench(SMALL);
  const elements = Buffer.alloc(28, 0xff);
  expect(await bench.ask(send())).toBe(MI_SUCCESS);
  expect(await bench.ask(send('01 00 00 20', NONE, elements))).toBe('84 88 00 00 04 00 10 00');
  expect(await bench.ask(send('02 00 00 21', NONE, elements))).toBe('84 88 00 00 04 00 12 00');
  expect(await bench.ask(send('02 00 00 04', NONE))).toBe('84 88 00 00 04 00 12 00');
  expect(await bench.ask(send('02 00 00 20 00 00 00 01', elements))).toBe(
    '84 88 00 00 04 00 14 00',
  );
  expect(await status(bench)).toMatchObject({ slot0: '01 00 00 00' });
});

test('a host reads the pages through the tunnel', async ({ newDrive }) => {
  const drive = await newDrive(SMALL);
  const command = { opcode: 0x1e, cdw10: 0x804, cdw11: 0x08, cdw13: 8, readLength: 8 };
  const { result, data } = await drive.submit(0, command);
  expect([result, show(data)]).toEqual([0x0800, '00 00 00 04 00 01 02 07']);
});

describe.skipIf(lacks('sg_ses'))('sg_ses', () => {
  async function decode(bench, ...args) {
    const pages = [];
    for (const page of [0, 1, 2, 7]) pages.push(await bench.data(receive(page)));
    const input = show(...pages).replace(/(.{47}) /g, '$1\n');
    const result = await run('sg_ses', ['--status', '--data=-', ...args], { input });
    expect(result).toMatchObject({ code: 0, stderr: '' });
    return result.stdout;
  }

  test('decodes every page', async ({ newBench }) => {
    const bench = await newBench({ profile: 'enclosure' });
    expect(await decode(bench, '--page=sdp')).toMatch(
      /Configuration.*\n.*Enclosure Status.*\n.*Element Descriptor/,
    );
    const configuration = await decode(bench, '--page=cf');
    expect(configuration).toMatch(/vendor: vssd +product: VSSD-ENCLOSURE +rev: 100/);
    expect(configuration).toMatch(/Device slot.*\n.*number of possible elements: 8\n.*text: Slot/);
    expect(configuration).toMatch(/Cooling.*\n.*number of possible elements: 2/);
    const state = await decode(bench, '--page=es');
    expect(state).toContain('Actual speed=6000 rpm');
    expect(state).toContain('Temperature=35 C');
    expect(await decode(bench, '--page=ed')).toContain('Element 7 descriptor: Slot 7');
  });

  test('finds a lit slot and a hot sensor by name', async ({ newBench }) => {
    const bench = await newBench(SMALL);
    await bench.ask(control({ 2: '80 00 02 20' }));
    await bench.drive.set({ temperatureCelsius: 72 });
    expect(await decode(bench, '--descriptor=Slot 1')).toMatch(/Ident=1[^]*Fault requested=1/);
    expect(await decode(bench, '--descriptor=Slot 0')).toMatch(/Ident=0[^]*Fault requested=0/);
    expect(await decode(bench, '--descriptor=Temperature 0')).toMatch(
      /Noncritical[^]*OT warning=1[^]*Temperature=72 C/,
    );
  });
});
