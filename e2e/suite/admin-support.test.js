import { describe, expect } from 'vitest';
import { INVALID_FIELD, logCommand, OK, PATHS, test, trimmed } from '../support/admin.js';
import { adminCommand, hex, miCommand, show } from '../support/reference.js';
import { reset } from '../support/resets.js';
import { Tunnel } from '../support/responders.js';

const ACCESS_DENIED = '07 00 00 00';
const BARE = {
  optionalCommands: {
    firmware: false,
    format: false,
    namespaceManagement: false,
    selfTest: false,
    security: false,
    lockdown: false,
    vpdWrite: false,
  },
  sanitize: { block: false, overwrite: false, crypto: false },
  telemetryBytes: 0,
  firmwareSlots: 1,
};

/** The entries that a page of dwords marks as supported. */
const supported = (log) => show(hex(...[...Array(256).keys()].filter((id) => log[id * 4] & 1)));

describe.each(PATHS)('%s', (path) => {
  test('Identify Controller and the logs say what is supported', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    const data = await admin.identify(0x01);
    expect(show(data.subarray(256, 264)), 'OACS to NPSS').toBe('5F 04 00 00 16 2E 0F 00');
    expect(show(data.subarray(316, 320)), 'EDSTT, DSTO, FWUG').toBe('01 00 00 FF');
    expect(show(data.subarray(328, 332)), 'SANICAP').toBe('07 00 00 40');
    expect(show(data.subarray(520, 525)), 'ONCS, FUSES, FNA').toBe('50 00 00 00 04');
    expect(supported(await admin.log(0x00, 1024))).toBe('00 01 02 03 04 05 06 07 08 12 13 14 81');
    const commands = await admin.log(0x05, 4096);
    expect(supported(commands)).toBe('02 06 09 0A 0D 10 11 14 15 1D 1E 24 80 81 82 84');
    expect(show(commands.subarray(0x84 * 4, 0x85 * 4)), 'Sanitize').toBe('03 00 02 02');
    expect(trimmed(commands.subarray(1024)), 'I/O commands').toBe('');
    const features = await admin.log(0x12, 1024);
    expect(supported(features)).toBe('01 02 04 0E 7D 7E 7F');
    expect(show(features.subarray(0x7e * 4, 0x80 * 4))).toBe('01 00 20 00 01 00 10 00');
    expect(supported(await admin.log(0x13, 4096))).toBe('00 01 02 03 04 05 06 07 0C');
  });

  test('the other Identify structures', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    expect(trimmed(await admin.identify(0x0002_0014)), 'primary controller 2').toBe('02 00 01');
    expect(trimmed(await admin.identify(0x15)), 'secondary controllers').toBe('');
    expect(trimmed(await admin.identify(0x07)), 'active, by command set').toBe('01');
    expect(trimmed(await admin.identify(0x08, { nsid: 1 }))).toBe(`00 01${' 00'.repeat(12)} 01`);
    for (const cdw of [[0x0003_0014], [0x06, 2 << 24], [0x04], [0x17]]) {
      expect(await admin.status(0x06, { cdw, length: 4096 }), String(cdw)).toBe(INVALID_FIELD);
    }
  });

  test('security has protocol discovery alone', async ({ newAdmin }) => {
    const admin = await newAdmin(path);
    const receive = (dword10) => admin.run(0x82, { cdw: [dword10, 12], length: 12 });
    expect(show((await receive(0)).data)).toBe('00 00 00 00 00 00 00 01 00 00 00 00');
    expect(await receive(0x100), 'certificate').toMatchObject({
      status: OK,
      data: Buffer.alloc(12),
    });
    expect((await receive(0x0100_0100)).status, 'TCG').toBe(INVALID_FIELD);
    const send = (dword10) => admin.status(0x81, { cdw: [dword10, 4], data: '01 02 03 04' });
    expect([await send(0), await send(0x0100_0000)]).toEqual([OK, INVALID_FIELD]);
  });
});

test('what the settings take away is neither advertised nor run', async ({ newAdmin }) => {
  const admin = await newAdmin('out of band', BARE);
  const data = await admin.identify(0x01);
  expect(show(data.subarray(256, 262)), 'OACS to LPA').toBe('40 00 00 00 02 26');
  expect(trimmed(data.subarray(316, 332)), 'EDSTT to SANICAP').toBe('');
  expect(supported(await admin.log(0x00, 1024))).toBe('00 01 02 03 04 05 12 13');
  expect(supported(await admin.log(0x05, 4096))).toBe('02 06 09 0A 1D 1E');
  expect(supported(await admin.log(0x13, 4096))).toBe('00 01 02 03 04 05 07 0C');
  for (const opcode of [0x0d, 0x10, 0x11, 0x14, 0x15, 0x24, 0x80, 0x81, 0x82, 0x84]) {
    expect(await admin.bench.ask(adminCommand(opcode))).toBe('84 90 00 00 03 00 00 00');
    expect(await admin.by('in band').status(opcode)).toBe('4001');
  }
  for (const id of [0x06, 0x07, 0x08, 0x14, 0x81]) {
    expect(await admin.status(0x02, logCommand(id, 512))).toBe('4109');
  }
  await expect(admin.drive.set({ telemetryAvailable: true })).rejects.toThrow('no telemetry');
});

test('an enclosure has no commands for storage', async ({ newAdmin }) => {
  const admin = await newAdmin('out of band', { profile: 'enclosure' });
  expect(supported(await admin.log(0x05, 4096))).toBe('02 06 09 0A 10 11 14 1D 1E 24 81 82');
});

test('a prohibited opcode gets Invalid Command Opcode', async ({ bench }) => {
  const prohibited =
    '00 01 04 05 08 0C 18 19 1A 1D 1E 21 22 25 29 38 39 3D 3E 41 42 45 7C 7F 85 88 89';
  for (const opcode of hex(prohibited)) {
    expect(await bench.ask(adminCommand(opcode)), show(opcode)).toBe('84 90 00 00 03 00 00 00');
  }
});

describe('Lockdown', () => {
  const [IN_BAND, BOTH, OUT_OF_BAND] = [0x00, 0x20, 0x40];
  const PROHIBIT = 0x10;
  const lockdown = (admin, code, bits) => admin.status(0x24, { cdw: [(code << 8) | bits] });
  const listed = async (admin, parameter) => trimmed(await admin.log((parameter << 8) | 0x14, 512));

  test('bars an Admin command on one path, until it is allowed again', async ({ admin }) => {
    const host = admin.by('in band');
    const abortSelfTest = { cdw: [0xf] };
    expect(await lockdown(host, 0x14, OUT_OF_BAND | PROHIBIT)).toBe(OK);
    for (const bench of [admin.bench, await admin.bench.sibling()]) {
      expect(await bench.ask(adminCommand(0x14, abortSelfTest))).toBe(
        `84 90 00 00 ${ACCESS_DENIED}`,
      );
    }
    expect(await host.status(0x14, abortSelfTest)).toBe(OK);
    expect([await listed(admin, 0x10), await listed(admin, 0x20)]).toEqual([
      '10',
      '20 00 00 01 14',
    ]);

    await lockdown(admin, 0x14, OUT_OF_BAND);
    await lockdown(admin, 0x14, IN_BAND | PROHIBIT);
    expect(await admin.status(0x14, abortSelfTest)).toBe(OK);
    expect(await host.status(0x14, { ...abortSelfTest, controller: 2 })).toBe('4023');
  });

  test('bars the setting of a feature, an NVMe-MI and a PCIe command', async ({ admin }) => {
    const { bench, drive } = admin;
    expect(await listed(admin, 0x02)).toBe('02 00 00 07 01 02 04 0E 7D 7E 7F');
    await lockdown(admin, 0x04, BOTH | PROHIBIT | 2);
    await lockdown(admin, 0x05, BOTH | PROHIBIT | 3);
    await lockdown(admin, 0x00, OUT_OF_BAND | PROHIBIT | 4);
    const threshold = { cdw: [0x04, 300] };
    expect(await bench.ask(adminCommand(0x09, threshold))).toBe(`84 90 00 00 ${ACCESS_DENIED}`);
    expect(await admin.by('in band').status(0x09, threshold)).toBe('4023');
    expect((await admin.ok(0x0a, { cdw: [0x04] })).result).toBe(343);
    expect(await admin.status(0x09, { cdw: [0x02, 0] })).toBe(OK);
    expect(await bench.ask(miCommand(0x05, 0, 4))).toBe(`84 88 00 00 ${ACCESS_DENIED}`);
    expect(await admin.by('in band').status(0x1e, { cdw: [0x804, 0x05, 0, 4], length: 4 })).toBe(
      '4023',
    );
    expect((await new Tunnel(drive, 0).command(0x01)).status).toBe(0);
    const configurationRead = hex('84 20 00 00 00 00 00 00 04', Buffer.alloc(11));
    expect(await bench.ask(configurationRead)).toBe(`84 A0 00 00 ${ACCESS_DENIED}`);
  });

  test('outlasts a subsystem reset, but not a power cycle', async ({ admin }) => {
    await lockdown(admin, 0x24, BOTH | PROHIBIT);
    await reset(admin.drive, 'subsystem');
    await admin.bench.bmc.assign();
    expect(await listed(admin, 0x20)).toBe('20 00 00 01 24');
    await reset(admin.drive, 'power');
    await admin.bench.bmc.assign();
    expect(await listed(admin, 0x20)).toBe('20');
  });

  test('refuses what makes no sense', async ({ admin }) => {
    expect(await lockdown(admin, 0x08, PROHIBIT), 'an unknown opcode').toBe('4128');
    expect(await lockdown(admin, 0x06, PROHIBIT | 1), 'a reserved scope').toBe(INVALID_FIELD);
    expect(await lockdown(admin, 0x06, PROHIBIT | 0x60), 'a reserved interface').toBe(
      INVALID_FIELD,
    );
    expect(await lockdown(admin, 0x00, PROHIBIT | BOTH | 4), 'PCIe in band').toBe(INVALID_FIELD);
    expect(await admin.status(0x02, logCommand(0x3014, 512))).toBe(INVALID_FIELD);
  });
});
