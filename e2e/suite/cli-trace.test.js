import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { test } from '../support/cli.js';
import { run, startVssd } from '../support/processes.js';
import { hex, show, smbusFrame } from '../support/reference.js';
import { lacks } from '../support/tools.js';
import { BAD_PEC, GET_EID } from '../support/traces.js';

/** A drive whose manual clock reads 1.5 s, and which has then had these three transactions. */
async function used(newDrive) {
  const drive = await newDrive({ clock: 'manual' });
  const { bus } = await Bmc.attach(drive);
  await drive.advance(1500);
  await bus.transfer(smbusFrame(GET_EID));
  await bus.transfer(BAD_PEC);
  await bus.transfer(hex('A6 00 00'), 2);
  return drive;
}

async function follow(address, drive, ...options) {
  const tracer = startVssd(['trace', drive.name, '--address', address, ...options]);
  await tracer.waitFor(/following/, 'stderr');
  return tracer;
}

test('trace prints lines, fields and JSON', async ({ newDrive, cli }) => {
  const { name } = await used(newDrive);
  expect((await cli(`trace ${name} --no-follow`)).split('\n')).toEqual([
    ' 1500.000 ms  smbus/0  10h -> EID 8>0 tag 0  get-endpoint-id',
    ' 1500.000 ms  smbus/0  10h <- EID 0>8 tag 0  get-endpoint-id: success bridge',
    ' 1500.000 ms  smbus    10h -> EID 8>0 tag 0  get-endpoint-id [bad PEC]  ! bad-pec: the PEC is wrong',
    ' 1500.000 ms  smbus    VIOLATION bad-pec: the PEC is wrong',
    ' 1500.000 ms  smbus    10h -> eeprom 53h offset 0, read 2 bytes: 01 00',
    '',
  ]);
  expect(
    await cli(`trace ${name} --no-follow --endpoint smbus/0 --kind to-drive --fields --hex`),
  ).toMatch(
    /^.*\n {4}3A 0F 08 21 01 00 08 C8 00 80 02 56\n {4}MCTP over SMBus: destination=0x1d .*\n.*\n.*command=2\n$/,
  );
  expect(await cli(`trace ${name} --no-follow --command eeprom --json`)).toMatchObject({
    kind: 'to-drive',
    timeMs: 1500,
    frame: 'a60000',
    read: '0100',
  });
});

test('a refused trace exits with 2, and leaves an older capture alone', async ({
  drive,
  vssd,
  scratch,
}) => {
  const file = join(scratch, 'old.pcap');
  writeFileSync(file, 'old');
  const { code, stderr } = await vssd(['trace', drive.name, '--port', 'usb', '--pcap', file]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('no port "usb"')]);
  expect(readFileSync(file, 'utf8')).toBe('old');
});

test('following ends when the drive is deleted', async ({ address, drive }) => {
  const tracer = await follow(address, drive);
  await drive.set({ sparePercent: 5 });
  await drive.delete();
  expect(await tracer.exited).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^\d\d:\d\d:\d\d\.\d{3} +EVENT set sparePercent=5\n$/),
    stderr: expect.stringContaining('was deleted'),
  });
});

test('violations lists, asserts and clears', async ({ newDrive, vssd, cli }) => {
  const { name } = await used(newDrive);
  expect(await cli(`violations ${name} --assert --except bad-pec --json`)).toMatchObject([
    { kind: 'bad-pec', count: 1 },
  ]);
  expect(await vssd(['violations', name, '--assert', '--clear'])).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/\nbad-pec +smbus +1 +1500.000 ms .* the PEC is wrong\n$/),
    stderr: `vssd: ${name} recorded 1 violation: bad-pec\n`,
  });
  expect(await cli(`violations ${name} --assert`)).toBe(`${name} recorded no violations\n`);
});

describe.skipIf(lacks('tshark'))('a capture', () => {
  async function tshark(file, ...fields) {
    const { code, stdout, stderr } = await run('tshark', [
      '-n',
      '-r',
      file,
      '-T',
      'fields',
      ...fields.flatMap((field) => ['-e', field]),
    ]);
    expect(code, stderr).toBe(0);
    return stdout
      .trimEnd()
      .split('\n')
      .map((line) => line.split('\t').join(' '));
  }

  test('has all MCTP packets up to an interrupt, as tshark reads them', async ({
    address,
    newDrive,
    scratch,
  }) => {
    const drive = await used(newDrive);
    const file = join(scratch, 'mctp.pcap');
    const pcie = await Bmc.attach(drive, 'pcie0');
    const tracer = await follow(address, drive, '--pcap', file);
    expect(show(readFileSync(file).subarray(40, 67))).toBe(
      show('00 FA 00 00 00 00 00 03 01 22 04 01 10 00 00 00 00 00 00 00', GET_EID),
    );
    await drive.advance(0.25);
    await pcie.send(0, '00 80 02');
    expect((await tracer.stop('SIGINT')).code).toBe(0);
    expect(
      await tshark(
        file,
        'frame.time_epoch',
        'sll.ifindex',
        'sll.hatype',
        'sll.pkttype',
        'frame.len',
      ),
    ).toEqual([
      '1.500000000 3 290 4 27',
      '1.500000000 3 290 0 31',
      '1.500250000 1 290 4 27',
      '1.500250000 1 290 0 31',
    ]);
  });

  test('of raw I2C has every write and read', async ({ newDrive, cli, scratch }) => {
    const { name } = await used(newDrive);
    const file = join(scratch, 'i2c.pcap');
    await cli(`trace ${name} --no-follow --link i2c --pcap`, file);
    expect(await tshark(file, 'i2c.addr', 'i2c.flags')).toEqual([
      '0x1d 0x00000000',
      '0x10 0x00000000',
      '0x1d 0x00000000',
      '0x53 0x00000000',
      '0x53 0x00000001',
    ]);
  });
});
