import { expect } from 'vitest';
import { ResetKind } from '@vssd/client';
import { HEALTHY, MI_SUCCESS, POLL, test } from '../support/bench.js';
import { miCommand, show } from '../support/reference.js';

const SHUTDOWN = miCommand(0x0c);

/** The status word and the changed flags of each controller, which are then cleared. */
async function controllers(bench) {
  const data = await bench.data(miCommand(0x02, 0x87fe0000, 0x80000000));
  return [0, 16, 32].map((at) =>
    show(data.subarray(at + 2, at + 4), data.subarray(at + 9, at + 11)),
  );
}

test.for([0, 1])(
  'type %i shuts every controller down, and the endpoints go on',
  async (type, { bench }) => {
    expect(await bench.send(miCommand(0x0c, type << 24))).toEqual([MI_SUCCESS]);
    expect(await controllers(bench)).toEqual(Array(3).fill('29 00 04 01'));
    expect(await bench.ask(miCommand(0x05, 0, 1))).toBe(`${MI_SUCCESS} 01`);
    expect(await bench.send(SHUTDOWN)).toEqual([MI_SUCCESS]);
    expect(await controllers(bench)).toEqual(Array(3).fill('29 00 00 00'));
  },
);

test('another type is refused', async ({ bench }) => {
  expect(await bench.ask(miCommand(0x0c, 0x02000000))).toBe('84 88 00 00 04 00 0B 00');
  expect(await bench.ask(POLL)).toBe(HEALTHY);
});

test('a slow one is announced, and flags its start and its end', async ({ newBench }) => {
  const bench = await newBench({ durations: { shutdownMs: 1000 } });
  const sibling = await bench.sibling();
  expect(await bench.send(SHUTDOWN)).toEqual(['84 88 00 00 01 00 0A 00']);
  expect(await controllers(sibling)).toEqual(Array(3).fill('25 00 04 01'));
  expect(await bench.advance(750)).toEqual([]);
  expect(await sibling.send(SHUTDOWN)).toEqual(['84 88 00 00 01 00 03 00']);
  expect(await bench.advance(249)).toEqual([]);
  expect(await bench.advance(1)).toEqual([MI_SUCCESS]);
  expect(await sibling.arrived()).toEqual([MI_SUCCESS]);
  expect(await controllers(sibling)).toEqual(Array(3).fill('29 00 04 01'));
});

test('it outlives the reset of its endpoint, but its response does not', async ({ newBench }) => {
  const bench = await newBench({ durations: { shutdownMs: 100 } });
  expect(await bench.send(SHUTDOWN)).toEqual([]);
  await bench.drive.reset({ kind: ResetKind.RESET_KIND_ENDPOINT, endpoint: 'smbus/0' });
  expect(await bench.advance(100)).toEqual([]);
  expect(await controllers(bench)).toEqual(Array(3).fill('29 00 04 01'));
});

test('a host can send it, and a Controller Level Reset ends it', async ({ bench }) => {
  const completion = await bench.drive.submit(1, { opcode: 0x1d, cdw10: 0x804, cdw11: 0x0c });
  expect(completion).toMatchObject({ status: 0, result: 0 });
  await bench.drive.set({ enabled: false }, { controllerId: 2 });
  expect(await controllers(bench)).toEqual(['29 00 04 01', '29 00 04 01', '00 00 25 01']);
});
