import { Code, ResetKind } from '@vssd/client';
import fc from 'fast-check';
import { describe, expect } from 'vitest';
import { bytes, mutated, seeded } from '../support/arbitrary.js';
import { outcomeWith } from '../support/failures.js';
import { test } from '../support/fixtures.js';
import {
  adminCommand,
  HEALTH_POLL,
  hex,
  miCommand,
  packets,
  primitive,
  range,
  show,
  smbusFrame,
  tlp,
  withMic,
  withPec,
} from '../support/reference.js';

// A manual clock keeps slow commands from answering in the midst of a later check.
const SETTINGS = { clock: 'manual', ports: { pcie0: { endpoints: 3 } } };

const CONTROL = [
  '01 00 09',
  '02',
  '03',
  '04 FF',
  '05',
  '07 0A',
  '08 00 01 0A',
  '09 01 01 04 20 24',
  '09 01 01 04 20 05 08',
  '0A 01',
  '0B',
  '0C',
  '0F 0A 04',
].map((request) => hex('00 80', request));
const COMMANDS = [
  ...range(6).map((type) => miCommand(0x00, type << 24)),
  HEALTH_POLL,
  miCommand(0x02, 0x87fe0000, 0x80000000),
  ...range(4, 1).flatMap((id) => [
    miCommand(0x03, 0x02000100 | id, 128),
    miCommand(0x04, 0x02000000 | id),
  ]),
  ...[0x05, 0x0a].map((opcode) => miCommand(opcode, 8, 100)),
  ...[0x06, 0x0b].map((opcode) => miCommand(opcode, 8, 100, Buffer.alloc(100))),
  ...range(5).map((opcode) => primitive(opcode)),
  ...[0, 1, 2, 3, 0x12].map((structure) =>
    adminCommand(0x06, { nsid: 1, cdw: [structure], length: 64 }),
  ),
  ...range(4, 1).map((page) => adminCommand(0x02, { cdw: [0x000f0000 | page], length: 64 })),
  ...[0x09, 0x0a].map((opcode) => adminCommand(opcode, { cdw: [0x04] })),
];
const PACKETS = [...CONTROL, ...COMMANDS.map((command) => withMic(command))].flatMap((body) => [
  ...packets(body, { to: 0 }),
  ...packets(body, { to: 10 }),
]);
const OTHER_SMBUS = ['C2 01', 'C2 02', 'C2 03', 'A6 00', 'D4 00', 'E8 01'].map((frame) =>
  withPec(frame),
);

const samples = (arbitrary, count) => fc.sample(arbitrary, seeded(count));

/** Sends frames, a few dozen at a time. Whatever comes back must be well framed. */
async function flood(bmc, frames) {
  for (let start = 0; start < frames.length; start += 50) {
    await bmc.injectFrames(...frames.slice(start, start + 50));
    bmc.packets();
  }
}

/** With no reset: the input may have paused or renumbered the endpoints, but no more. */
async function expectAnswers(bmc) {
  await bmc.drive.advance(60_000);
  bmc.take();
  await bmc.assign();
  for (const eid of [9, 10]) {
    for (const slot of [0, 1]) await bmc.exchange(eid, primitive(0x02, 0, { slot }));
    expect(await bmc.mi(eid, 0x00)).toMatch(/^00 20 00 00 02 02 01 01 /);
  }
}

describe.for(['smbus', 'pcie0'])('on %s the drive still answers after', (port) => {
  const frame = port === 'smbus' ? smbusFrame : tlp;

  test('arbitrary and damaged frames', async ({ newBmc }) => {
    const bmc = await newBmc(SETTINGS, port);
    const damaged = mutated(PACKETS.map((packet) => frame(packet)));
    await flood(bmc, samples(fc.oneof(bytes(300, 1), damaged), 1000));
    await expectAnswers(bmc);
  });

  test('arbitrary and damaged packets in good frames', async ({ newBmc }) => {
    const bmc = await newBmc(SETTINGS, port);
    const arbitrary = fc
      .tuple(fc.constantFrom(0, 9, 10), bytes(70))
      .map(([eid, rest]) => hex(1, eid, 8, rest));
    await flood(
      bmc,
      samples(fc.oneof(arbitrary, mutated(PACKETS)), 1500).map((packet) => frame(packet)),
    );
    await expectAnswers(bmc);
  });

  test('damaged control requests, each of which it answers', async ({ newBmc }) => {
    const bmc = await newBmc(SETTINGS, port);
    const requests = samples(mutated(CONTROL.map((body) => body.subarray(2))), 1000).filter(
      (request) => request[0] !== 0x0c && request.length < 62,
    );
    await bmc.inject(...requests.map((request) => hex('01 00 08 C8 00 80', request)));
    expect(bmc.messages().map((message) => message[2])).toEqual(
      requests.map(([command]) => command),
    );
    await expectAnswers(bmc);
  });

  test('damaged commands with a good integrity check', async ({ newBmc }) => {
    const bmc = await newBmc({ ...SETTINGS, optionalCommands: { reset: false } }, port);
    const arbitrary = fc
      .tuple(fc.constantFrom(0x00, 0x08, 0x10, 0x20), bytes(90))
      .map(([kind, rest]) => hex(0x84, kind, 0, rest));
    const commands = samples(
      fc.oneof(arbitrary, { weight: 3, arbitrary: mutated(COMMANDS) }),
      1500,
    );
    await flood(
      bmc,
      commands.flatMap((body, index) =>
        packets(withMic(body), { to: 9 + (index % 2) }).map((packet) => frame(packet)),
      ),
    );
    await expectAnswers(bmc);
  });
});

test('the other SMBus elements survive arbitrary writes and reads', async ({ newBmc }) => {
  const bmc = await newBmc(SETTINGS);
  const addressed = fc
    .tuple(fc.constantFrom(0xc2, 0xc3, 0xa6, 0xa7, 0xd4, 0xd5, 0x3b), bytes(24))
    .map((parts) => hex(...parts));
  const transfers = samples(
    fc.tuple(fc.oneof(addressed, mutated(OTHER_SMBUS)), fc.oneof(fc.constant(0), fc.nat(300))),
    800,
  );
  const results = await Promise.all(
    transfers.map(([data, length]) => bmc.bus.transfer(data, length)),
  );
  for (const [index, { acknowledged, data }] of results.entries()) {
    expect(data.length, show(transfers[index][0])).toBe(acknowledged ? transfers[index][1] : 0);
  }
  await expectAnswers(bmc);
});

test('arbitrary API requests get a result or a status that blames them', async ({
  client: { api },
  newDrive,
}) => {
  const drive = await newDrive(SETTINGS);
  const number = fc.oneof({ weight: 3, arbitrary: fc.nat(3) }, fc.nat(300), fc.nat(2 ** 32 - 1));
  const numbers = (...keys) => Object.fromEntries(keys.map((key) => [key, number]));
  const partial = (model) => fc.record(model, { requiredKeys: [] });
  const request = partial({
    ...numbers('controllerId', 'portId', 'nsid', 'offset', 'length', 'mtu', 'startControllerId'),
    data: bytes(40),
    flags: fc.array(fc.string(), { maxLength: 1 }),
    command: partial({
      ...numbers('nsid', 'cdw10', 'cdw11', 'cdw12', 'cdw13', 'readLength'),
      opcode: fc.constantFrom(2, 6, 9, 10, 0x1e),
      data: bytes(8),
    }),
  });
  const calls = { ...api.management, submitAdminCommand: api.host.submitAdminCommand };
  const names = { target: { drive: drive.name }, controller: { drive: drive.name } };
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...Object.keys(calls)), request, async (method, given) => {
      const outcome = await outcomeWith(calls, method, { ...given, ...names });
      expect(outcome).toMatch(/^(OK|INVALID_ARGUMENT|FAILED_PRECONDITION)/);
    }),
    seeded(200),
  );
  await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
  expect((await drive.endpoint().health()).driveFunctional).toBe(true);
});

test('arbitrary settings are accepted, or refused as invalid', async ({ client: { api } }) => {
  const key = fc.constantFrom(
    'ports',
    'smbus',
    'pcie0',
    'endpoints',
    'identity',
    'vpd',
    'raw',
    'health',
    'backplane',
    'constructor',
  );
  const { settings } = fc.letrec((tie) => ({
    settings: fc.dictionary(
      key,
      fc.oneof({ maxDepth: 3 }, fc.jsonValue({ maxDepth: 1 }), tie('settings')),
      { maxKeys: 2, noNullPrototype: true },
    ),
  }));
  const outcomes = await Promise.all(
    samples(settings, 200).map((each) =>
      api.fleet
        .batchCreateDrives({ drives: [{ name: 'never', settings: each }], validateOnly: true })
        .then(
          () => 'OK',
          ({ code }) => Code[code],
        ),
    ),
  );
  expect(new Set(outcomes)).toEqual(new Set(['OK', 'INVALID_ARGUMENT']));
});
