import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { arrivalsAt, test } from '../support/gateway.js';
import { adminCommand, hex, miCommand, packets, primitive, withMic } from '../support/reference.js';
import { lacks } from '../support/tools.js';

const SANITIZE = adminCommand(0x84, { cdw: [2] });
const refusal = (needs) => new RegExp(`^PERMISSION_DENIED: .*"allow: \\[${needs}\\]"$`);

async function expectRefusalsOfSanitize(drive) {
  const [bmc, mctp] = [await Bmc.attach(drive), await drive.mctp('smbus')];
  const [first, last] = packets(withMic(SANITIZE), { to: 9 });
  const calls = {
    typed: () => drive.endpoint().admin(0, { opcode: 0x84, cdw10: 2 }),
    named: () => drive.endpoint('smbus/1').send(SANITIZE),
    message: () => mctp.request(9, withMic(SANITIZE)),
    packets: () => bmc.inject(first, last),
    'one large packet': () => bmc.send(9, withMic(SANITIZE), { mtu: 250 }),
    'the null EID': () => bmc.send(0, withMic(SANITIZE)),
    'after the start of an Identify with the same tag': () =>
      bmc.inject(packets(withMic(adminCommand(0x06)), { to: 9 })[0], first, last),
  };
  return async () => {
    for (const [way, call] of Object.entries(calls))
      expect(await outcomeOf(call()), way).toMatch(refusal('sanitize'));
    expect(await bmc.inject(first), 'a first packet alone').toEqual(['']);
  };
}

/** The harmless poll at the end shows that the trace does see what passes. */
async function expectUntouched(drive, source, work) {
  const before = await arrivalsAt(source);
  await work();
  await drive.endpoint().health();
  const since = (await arrivalsAt(source)).slice(before.length);
  // The fleet asks for the EIDs of a serial link at each typed call.
  const commands = since.filter((line) => !/Endpoint ID|Message Type/i.test(line));
  expect(commands).toEqual([expect.stringMatching(/health/i)]);
}

test('no byte of a sanitize goes onto a serial link', async ({ physical }) => {
  const { drive, source } = await physical({
    via: 'serial',
    serial: { endpoints: undefined, eids: [9, 10] },
  });
  await expectUntouched(drive, source, await expectRefusalsOfSanitize(drive));
});

describe.skipIf(lacks('cc'))('through vssd exec', () => {
  test('no byte of anything that changes the drive reaches it', async ({ physical }) => {
    const { drive, source } = await physical();
    const bmc = await Bmc.attach(drive);
    const send = (body) => () => bmc.send(9, withMic(body));
    const inBand = (command) => () => drive.submit(0, command);
    const cases = [
      ['sanitize', inBand({ opcode: 0x84, cdw10: 2 })],
      ['format', inBand({ opcode: 0x80, nsid: 1 })],
      ['reset', inBand({ opcode: 0x1d, cdw10: 0x804, cdw11: 0x07 })],
      ['reset', inBand({ opcode: 0x1e, cdw10: 0x804, cdw11: 0x07 })],
      ['clear-flags', inBand({ opcode: 0x1e, cdw10: 0x804, cdw11: 1, cdw13: 2 ** 31 })],
      ['clear-flags', inBand({ opcode: 0x02, cdw10: 0x7f0002, readLength: 512 })],
      ['clear-flags', () => drive.endpoint().health({ clear: true })],
      ['clear-flags', () => drive.endpoint().clearFlags('CTEMP')],
      ['vpd-write', send(miCommand(0x06, 0, 4, '00 00 00 00'))],
      ['abort', send(primitive(0x02))],
      ['set-endpoint-id', () => bmc.send(0, '00 80 01 00 20')],
      ['i2c-write', () => bmc.frames('A6 00 55')],
      ['clear-flags', () => bmc.frames('D4 FF')],
    ];
    const sanitizes = await expectRefusalsOfSanitize(drive);
    await expectUntouched(drive, source, async () => {
      await sanitizes();
      for (const [needs, call] of cases) expect(await outcomeOf(call())).toMatch(refusal(needs));
    });
    const refusals = (await drive.trace()).filter(({ name }) => name === 'gateway');
    expect(refusals[0].summary).toMatch(/^not done: .*sanitize/);
  });

  test('the configuration allows what it names, and no more', async ({ physical }) => {
    const { drive, source } = await physical({ allow: ['admin-0x84', 'firmware-download'] });
    expect((await drive.definition()).physical.allow).toEqual(['sanitize', 'firmware-download']);
    const data = Buffer.alloc(4096, 0x7e);
    const download = { opcode: 0x11, cdw10: 1023, data };
    expect((await drive.endpoint().admin(0, download)).status).toBe(0);
    expect((await drive.submit(0, { ...download, cdw11: 1024 })).status).toBe(0);
    expect(await outcomeOf(drive.endpoint().admin(0, { opcode: 0x80 }))).toMatch(refusal('format'));

    expect((await drive.endpoint().admin(0, { opcode: 0x84, cdw10: 2 })).status).toBe(0);
    const log = await source.submit(0, { opcode: 0x02, cdw10: 0x7f0081, readLength: 512 });
    expect(log.data.subarray(4, 8), 'the dword 10 of the last sanitize').toEqual(
      hex('02 00 00 00'),
    );
  });
});
