import { resolveHardware } from '@vssd/spec';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { hex, le32, mic, show } from '../../../../../e2e/support/reference.js';
import { initialSubsystemState, Subsystem } from '../index';

const CAPACITY_BYTES = 2 ** 20;

function newDrive(settings = {}) {
  const [spec] = resolveHardware({ profile: 'dual-port', settings }).units;
  const state = initialSubsystemState(spec, 'seed', Date.UTC(2030, 0));
  const model = new Subsystem(spec, 'seed', state);
  model.advanceTo(state.poweredAt);
  function submit({ controller = 0, nsid = 0, data = Buffer.alloc(0), ...command }) {
    model.submit(1, controller, { nsid, data, readLength: 4096, ...command });
    return model.takeEffects()[0]?.completion;
  }
  return { state, model, submit };
}

const download = (data, offset) => ({
  opcode: 0x11,
  cdw10: data.length / 4 - 1,
  cdw11: offset / 4,
  data,
});

test('a drive stores under 1 KiB, even in the middle of a 32 MiB download', () => {
  const { state, submit } = newDrive();
  const piece = Buffer.alloc(2 ** 20, 0xa5);
  for (let index = 0; index < 32; index++) {
    expect(submit(download(piece, index * piece.length)).status).toBe(0);
  }
  expect(JSON.stringify(state).length).toBeLessThan(1024);
});

test('reading costs no write', () => {
  const { model, submit } = newDrive();
  const reads = [
    { opcode: 0x06, cdw10: 0x01 },
    ...[...hex('00 01 02 03 04 05 06 07 08 12 13 14 81')].map((id) => ({
      opcode: 0x02,
      cdw10: 0x007f0000 | id,
    })),
    ...[...hex('01 02 04 0E 7D 7E 7F')].map((id) => ({ opcode: 0x0a, nsid: 1, cdw10: id })),
  ];
  for (const read of reads) expect(submit(read).status).toBe(0);
  expect([model.changed, model.nextDeadline()]).toEqual([false, undefined]);
});

test("an image's revision is its CRC, however it is cut and ordered", () => {
  const piece = fc.tuple(fc.array(fc.integer(), { minLength: 1, maxLength: 300 }), fc.nat());
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 12 }), (drawn) => {
      const { model, submit } = newDrive();
      let image = Buffer.alloc(0);
      const commands = [[[0], 5], ...drawn].map(([dwords, rank]) => {
        const command = download(hex(...dwords.map(le32)), image.length);
        image = hex(image, command.data);
        return { rank, command };
      });
      for (const { command } of commands.sort((a, b) => a.rank - b.rank)) submit(command);
      submit({ opcode: 0x10, cdw10: 0x18 });
      expect(model.view().firmware).toBe(show(mic(image).reverse()).replaceAll(' ', ''));
    }),
    { seed: 1 },
  );
});

// Likely values get past the first checks, so that the handlers behind them are reached.
const dword = fc.oneof(
  { arbitrary: fc.nat(4), weight: 4 },
  fc.constantFrom(0x07, 0x0e, 0x0f, 0x14, 0x18, 0x7d, 0x7e, 0x7f, 0x81, 0x2000, 0x4000, 0x7f0107),
  fc.integer().map((value) => value >>> 0),
);
const data = fc
  .oneof(
    fc.nat(600).map((blocks) => hex(le32(blocks), le32(0), le32(blocks))),
    fc
      .constantFrom('01 00 00 00', '02 00 01 00 02 00', '01 00 01 00 01 00 61')
      .map((each) => hex(each)),
    fc.uint8Array(),
  )
  .map((start) => Buffer.concat([start], 4096));
const step = fc.record({
  opcode: fc.constantFrom(...hex('02 06 09 0A 0D 0D 10 11 14 15 24 80 81 82 84')),
  controller: fc.nat(2),
  nsid: fc.constantFrom(0, 0, 1, 2, 33, 0xffffffff),
  cdw10: dword,
  cdw11: dword,
  data,
  waitMs: fc.constantFrom(0, 0, 50, 6000),
  resets: fc.nat(9).map((value) => value === 0),
});

test('no run of commands throws, changes the state unnoticed or overbooks the capacity', () => {
  fc.assert(
    fc.property(fc.array(step, { minLength: 40, maxLength: 60 }), (steps) => {
      const durations = { formatMs: 100, firmwareCommitMs: 100 };
      const { state, model, submit } = newDrive({ capacityBytes: CAPACITY_BYTES, durations });
      let now = state.poweredAt;
      for (const { waitMs, resets, ...command } of steps) {
        const before = JSON.stringify(state);
        model.changed = false;
        model.advanceTo((now += waitMs));
        if (resets) for (const enabled of [false, true]) model.setConditions({ enabled }, 0);
        submit(command);
        if (JSON.stringify(state) !== before) expect(model.changed).toBe(true);
        const bytes = state.namespaces.map(({ blocks, format }) => blocks * [512, 4096][format]);
        expect(bytes.reduce((sum, each) => sum + each, 0)).toBeLessThanOrEqual(CAPACITY_BYTES);
      }
    }),
    { seed: 1, numRuns: 150 },
  );
});
