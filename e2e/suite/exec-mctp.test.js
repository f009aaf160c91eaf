import { Power, ResetKind } from '@vssd/client';
import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { compile, eidsOf, flagsOf, serialOf, test } from '../support/exec.js';
import { lacks } from '../support/tools.js';

const CTEMP = 0x0200;

/** The serial number that answers at each of these addresses, such as `1,9`. */
async function serialsAt(sh, ...addresses) {
  const serials = [];
  for (const address of addresses) {
    const { code, text } = await sh(`nvme id-ctrl mctp:${address} -o json`);
    expect(code, text).toBe(0);
    serials.push(JSON.parse(text).sn.trim());
  }
  return serials;
}

describe.skipIf(lacks('cc', 'nvme'))('nvme-cli over MCTP', () => {
  test('identifies a drive', async ({ drive, output }) => {
    const text = await output(drive, ['nvme', 'id-ctrl', 'mctp:1,9']);
    expect(text).toMatch(new RegExp(`^sn +: ${await serialOf(drive)}`, 'm'));
  });

  test('shows a set temperature on every endpoint', async ({ drive, shell }) => {
    const sh = shell(drive);
    await drive.set({ temperatureCelsius: 61 });
    for (const address of ['1,9', '1,10', '2,9', '3,9:2']) {
      const { text } = await sh(`nvme smart-log mctp:${address}`);
      expect(text).toMatch(/^temperature\s+: 61\D.*\(334 Kelvin\)/m);
    }
  });

  test('fails for an EID that nobody has', async ({ drive, exec }) => {
    const { code, stderr } = await exec(drive, ['nvme', 'id-ctrl', 'mctp:1,11']);
    expect(code).not.toBe(0);
    expect(stderr).toContain('No route to host');
  });
});

describe.skipIf(lacks('cc', 'nvme'))('exec as bus owner', () => {
  test('keeps EIDs, and gives others the free ones from 9', async ({ newDrive, shell }) => {
    const [fresh, used] = [await newDrive(), await newDrive()];
    await (await Bmc.attach(used, 'smbus', { address: 0x11 })).assign();
    const [first, second] = [await serialOf(fresh), await serialOf(used)];
    const serials = await serialsAt(shell([fresh, used]), '1,9', '1,12', '2,9', '2,10');
    expect(serials).toEqual([second, first, first, second]);
  });

  test('renumbers the later of two drives with one EID', async ({ newDrive, exec }) => {
    const drives = [await newDrive(), await newDrive()];
    for (const drive of drives) await drive.endpoint().health();
    const { stderr } = await exec(['--verbose', ...drives], ['true']);
    expect([await eidsOf(drives[0]), await eidsOf(drives[1])].flat()).toEqual([9, 10, 11, 12]);
    const { name } = drives[1];
    expect(stderr).toContain(`${name} smbus: mctp:1,11 mctp:1,12 (interface 4, address 0x1d)\n`);
    expect(stderr).toContain(`${name} smbus: /dev/i2c-201\n`);
  });

  test('gives the same EIDs back after a reset', async ({ newDrive, shell }) => {
    const drives = [await newDrive(), await newDrive()];
    const serials = [await serialOf(drives[1]), await serialOf(drives[0])];
    const sh = shell(drives);
    expect(await serialsAt(sh, '1,12', '1,9')).toEqual(serials);
    for (const drive of drives) await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
    expect(await eidsOf(drives[1])).toEqual([0, 0]);
    // A typed call gives the second drive the EIDs that the first one had.
    await drives[1].endpoint().health();
    expect(await serialsAt(sh, '1,12', '1,9')).toEqual(serials);
  });

  test('finds a drive that is powered later, and misses a deleted one', async ({
    drive,
    shell,
  }) => {
    await drive.set({ power: Power.POWER_OFF });
    const sh = shell(drive);
    expect((await sh('nvme id-ctrl mctp:1,9')).text).toContain('No route to host');
    await drive.set({ power: Power.POWER_ON });
    expect(await serialsAt(sh, '1,9')).toEqual([await serialOf(drive)]);
    await drive.delete();
    expect((await sh('nvme id-ctrl mctp:1,9')).code).not.toBe(0);
  });

  test('reaches both subsystems of a carrier', async ({ newDrive, shell }) => {
    const drive = await newDrive({ profile: 'carrier' });
    const serials = [await serialOf(drive, 0), await serialOf(drive, 1)];
    expect(await serialsAt(shell(drive), '1,10', '1,11')).toEqual(serials);
  });

  test('waits for a paced response from behind a mux', async ({ newDrive, shell }) => {
    const settings = { timing: 'realistic', durations: { powerUpMs: 0 } };
    const drive = await newDrive({ profile: 'carrier', ...settings });
    expect(await serialsAt(shell(drive), '1,11')).toEqual([await serialOf(drive, 1)]);
  });

  test('tells drives on one backplane apart', async ({ newDrive, drive, shell }) => {
    const backplane = drive.name;
    const drives = [await newDrive({ backplane }), await newDrive({ backplane })];
    const serials = [await serialOf(drives[0]), await serialOf(drives[1])];
    expect(await serialsAt(shell(drives), '1,9', '1,11')).toEqual(serials);
  });
});

describe.skipIf(lacks('cc', '/usr/include/libnvme-mi.h'))('the libnvme-mi example', () => {
  test('runs as two controllers, each with its own flags', async ({ drive, shell, scratch }) => {
    const health = await compile('examples/libnvme-mi/health.c', scratch, '-lnvme-mi');
    const first = shell(drive);
    await first('true');
    const second = shell(['--as', '0x12', '--eid', '32', drive]);
    await drive.set({ temperatureCelsius: 48 });

    const serial = (await serialOf(drive)).padEnd(20);
    const controllers = [0, 1, 2].map((id) => `controller ${id}: ${serial}\n`).join('');
    const report = (flags) => ({
      code: 0,
      text: `NVMe-MI 2.1, 3 ports\n${controllers}48 C, changed flags ${flags}\n`,
    });
    const both = () => Promise.all([first(`${health} 1 9 --clear`), second(`${health} 1 10`)]);
    expect(await both()).toEqual([report('0x0200'), report('0x0200')]);
    expect(await both()).toEqual([report('0x0000'), report('0x0200')]);
    expect(await flagsOf(drive)).toMatchObject({ 'pcie0/0': CTEMP, 'pcie1/0': CTEMP });
  });
});
