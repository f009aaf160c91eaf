import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { compile, flagsOf, serialOf, test } from '../support/exec.js';
import { run } from '../support/processes.js';
import { pec } from '../support/reference.js';
import { lacks } from '../support/tools.js';

const CTEMP = 0x0200;

const bytesOf = ({ text }) => Buffer.from(text.trim().split(/\s+/).map(Number));
const addressesOf = ({ text }) => text.match(/(?<= )[0-9a-f]{2}(?= )/g);

describe.skipIf(lacks('cc', 'i2cdetect', 'ipmi-fru'))('i2c-tools', () => {
  test('find the elements, on the bus that was asked for', async ({ drive, shell }) => {
    const sh = shell(['--i2c-bus', '731', drive]);
    expect(addressesOf(await sh('i2cdetect -y 731'))).toEqual(['1d', '53', '61', '6a']);
    expect((await sh('i2cdetect -l')).text).toMatch(new RegExp(`^i2c-731\\s.*vssd ${drive.name}`));
    expect((await sh('i2cdetect -F 731')).text).not.toMatch(/ no$/m);
    expect((await sh('test -e /dev/i2c-200')).code).toBe(1);
  });

  test('read Basic Management, with and without a PEC', async ({ drive, shell }) => {
    await drive.set({ temperatureCelsius: 52, lifeUsedPercent: 7 });
    const sh = shell(drive);
    expect((await sh('i2cget -y 200 0x6a 3')).text).toBe('0x34\n');
    expect((await sh('i2cget -y 200 0x6a 3 w')).text).toBe('0x0734\n');
    expect([...bytesOf(await sh('i2cget -y 200 0x6a 0 sp')).subarray(1, 4)]).toEqual([255, 52, 7]);
    const block = bytesOf(await sh('i2ctransfer -y 200 w1@0x6a 8 r24'));
    expect(block.toString('latin1', 3, 23).trim()).toBe(await serialOf(drive));
    expect(block[23]).toBe(pec('D4 08 D5', block.subarray(0, 23)));
    expect(bytesOf(await sh('i2cget -y 200 0x6a 8 i 24'))).toEqual(block);
    expect((await sh('i2ctransfer -y 200 r1@0x6b')).text).toContain('No such device or address');
  });

  test('read a VPD that ipmi-fru accepts', async ({ drive, shell, scratch }) => {
    const sh = shell(drive);
    const vpd = bytesOf(await sh('i2ctransfer -y 200 w1@0x53 0 r256'));
    expect(bytesOf(await sh('i2cget -y 200 0x53 7'))).toEqual(vpd.subarray(7, 8));
    const file = join(scratch, 'vpd.bin');
    writeFileSync(file, vpd);
    const { stdout, stderr } = await run('ipmi-fru', [`--fru-file=${file}`]);
    expect(stdout).toContain(`FRU Product Serial Number: ${await serialOf(drive)}`);
    expect(stdout + stderr).not.toMatch(/checksum|invalid/i);
  });

  test("find a carrier's mux as it was, and can set it", async ({ newDrive, shell }) => {
    const drive = await newDrive({ profile: 'carrier' });
    const sh = shell(drive);
    expect(addressesOf(await sh('i2cdetect -y 200'))).toEqual(['52', '74']);
    await sh('i2cset -y 200 0x74 2');
    const serial = bytesOf(await sh('i2cget -y 200 0x6a 8 sp')).toString('latin1', 2);
    expect(serial.trim()).toBe(await serialOf(drive, 1));
  });
});

describe.skipIf(lacks('cc', 'nvme'))('nvme-cli in band', () => {
  test('tunnels a health poll that clears one controller alone', async ({ drive, output }) => {
    await drive.set({ temperatureCelsius: 44 });
    const poll = `nvme admin-passthru /dev/vssd/${drive.name}/nvme1 --opcode=0x1e --cdw10=0x804 \
      --cdw11=1 --cdw13=0x80000000 --data-len=8 --read --raw-binary`;
    const polls = Buffer.from(await output(drive, `${poll}; ${poll}`), 'latin1');
    expect([polls[2], polls.readUInt16LE(4), polls.readUInt16LE(12)]).toEqual([44, CTEMP, 0]);
    expect(await flagsOf(drive)).toEqual({
      ...{ nvme0: CTEMP, nvme1: 0, nvme2: CTEMP },
      ...{ 'smbus/0': CTEMP, 'smbus/1': CTEMP, 'pcie0/0': CTEMP, 'pcie1/0': CTEMP },
    });
  });

  test('says why a controller does not answer, and resets it', async ({ drive, exec }) => {
    await drive.set({ enabled: false }, { controllerId: 0 });
    const device = `/dev/vssd/${drive.name}/nvme0`;
    const identify = `nvme id-ctrl ${device}`;
    const { code, stdout, stderr } = await exec(
      drive,
      `${identify} && exit 9; nvme reset ${device}; nvme subsystem-reset ${device}; ${identify}`,
    );
    expect(stderr).toMatch(/^vssd: .*controller.*\n.*Resource temporarily unavailable\n$/i);
    expect(stdout).toContain(await serialOf(drive));
    expect(code).toBe(0);
    expect((await drive.inspect()).controllers.map(({ ready }) => ready)).toEqual([
      true,
      false,
      false,
    ]);
  });

  test("lists a carrier's controllers by subsystem", async ({ newDrive, shell }) => {
    const drive = await newDrive({ profile: 'carrier' });
    const sh = shell(drive);
    const root = `/dev/vssd/${drive.name}`;
    expect((await sh(`echo ${root}/*/*`)).text).toBe(`${root}/0/nvme0 ${root}/1/nvme0\n`);
    expect((await sh(`ls -l ${root}/1/nvme0`)).text).toMatch(/^crw[^\n]*\n$/);
    expect((await sh(`nvme id-ctrl ${root}/1/nvme0`)).text).toContain(await serialOf(drive, 1));
    expect((await sh(`nvme id-ctrl ${root}/nvme0`)).text).toContain('No such file or directory');
  });
});

describe.skipIf(lacks('cc'))('a C program', () => {
  test('uses the rest of i2c-dev and both admin ioctls', async ({ drive, exec, scratch }) => {
    const program = await compile('e2e/support/programs/devices.c', scratch);
    const env = { CONTROLLER_2: `/dev/vssd/${drive.name}/nvme2` };
    expect(await exec(drive, `${program} i2c; ${program} nvme`, { env })).toMatchObject({
      code: 0,
      stdout: 'passed\npassed\n',
      stderr: expect.stringMatching(/^vssd: .*read_length.* 1048576.*\n$/),
    });
  });
});
