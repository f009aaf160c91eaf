import { Power, ResetKind } from '@vssd/client';
import { describe, expect } from 'vitest';
import { compiledOnce, serialOf, test } from '../support/exec.js';
import { lacks } from '../support/tools.js';

/** Files follow a drive within moments, not at once. */
const soon = (sh, line) =>
  expect.poll(async () => (await sh(line)).text.trim(), { timeout: 30_000 });

describe.skipIf(lacks('cc', 'nvme', 'smartctl'))('a program under exec', () => {
  const files = compiledOnce('files', '-O1', '-D_FORTIFY_SOURCE=2');

  test('finds the files by every way through libc', async ({ drive, output }) => {
    const found =
      'open openat fopen stat fstatat statx xstat access realpath readdir scandir glob inotify proc';
    const ways = (path) => `${files.path} ways ${path};`;
    const script = `${ways('/dev/nvme201')} ${ways('/sys/class/nvme/nvme200/serial')} ${files.path} devices`;
    expect(await output(drive, script)).toBe(
      `${found} chdir passed\n${found} spawn freopen chdir passed\npassed\n`,
    );
  });

  test('lists the drives with nvme-cli and smartctl', async ({ newDrive, shell }) => {
    const namespaces = [{ id: 7, blocks: 1 << 20, blockBytes: 4096, controllers: [1] }];
    const drives = [await newDrive({ profile: 'single-port' }), await newDrive({ namespaces })];
    const sh = shell(drives);
    const listed = JSON.parse((await sh('nvme list -o json')).text).Devices;
    expect(listed.sort((a, b) => a.NameSpace - b.NameSpace)).toMatchObject([
      { DevicePath: '/dev/nvme200n1', SerialNumber: await serialOf(drives[0]), SectorSize: 512 },
      {
        DevicePath: '/dev/nvme202n7',
        SerialNumber: await serialOf(drives[1]),
        PhysicalSize: 2 ** 32,
      },
    ]);
    const paths = (await sh('nvme list-subsys')).text.match(/nvme\d+ pcie \S+ live/g);
    expect(new Set(paths.map((path) => path.split(' ')[2])).size).toBe(4);
    expect((await sh('smartctl --scan -d nvme')).text.match(/^\S+/gm)).toEqual(
      ['200', '201', '202', '203'].map((number) => `/dev/nvme${number}`),
    );
    expect((await sh('smartctl -i /dev/nvme203')).text).toContain(await serialOf(drives[1]));
  });

  test('finds in sysfs what Identify gives', async ({ drive, shell }) => {
    const sh = shell(drive);
    const json = async (line) => JSON.parse((await sh(`nvme ${line} -o json`)).text);
    const [controller, namespace] = [
      await json('id-ctrl /dev/nvme201'),
      await json('id-ns /dev/nvme201n1'),
    ];
    const { text } = await sh(
      'cd /sys/class/nvme/nvme201; cat serial model firmware_rev subsysnqn cntlid nvme201n1/size nvme201n1/wwid',
    );
    const { sn, mn, fr, subnqn, cntlid } = controller;
    const expected = [sn, mn, fr, subnqn, cntlid, namespace.nsze, `eui.${namespace.nguid}`];
    expect(text).toBe(`${expected.join('\n')}\n`);
    await sh('nvme detach-ns /dev/nvme201 -n 1 -c 1 && nvme ns-rescan /dev/nvme201');
    expect((await sh('echo /dev/nvme*n1')).text).toBe('/dev/nvme200n1 /dev/nvme202n1\n');
  });

  test('sees a drive go and come, with its presence and power', async ({
    client,
    drive,
    shell,
  }) => {
    const sh = shell(['--presence-gpio', '12', '--power-good-gpio', '20', drive]);
    const look =
      'ls /dev /sys/class/nvme | grep -x "nvme200" | xargs echo $(cat /sys/class/gpio/gpio*/value)';
    expect((await sh(look)).text).toBe('0 1 nvme200 nvme200\n');
    await drive.set({ power: Power.POWER_AUX });
    await soon(sh, look).toBe('0 0');
    await drive.set({ present: false });
    await soon(sh, look).toBe('1 0');
    await drive.swap();
    await drive.set({ present: true, power: Power.POWER_ON });
    await soon(sh, look).toBe('0 1 nvme200 nvme200');
    await soon(sh, 'cat /sys/class/nvme/nvme200/serial').toBe(await serialOf(drive));
    await drive.delete();
    await soon(sh, look).toBe('1 0');
    await client.createDrive(drive.name);
    await soon(sh, look).toBe('0 1 nvme200 nvme200');
    expect((await sh('i2cget -y 200 0x6a 3')).text).toBe('0x23\n');
  });

  test('sees a swap as a bay that was empty for a moment', async ({ drive, startExec }) => {
    const script = 'while cat /sys/class/gpio/gpio200/value; do sleep 0.05; done';
    const reader = startExec(drive, script);
    await reader.waitFor(/0/);
    await drive.swap();
    expect((await reader.waitFor(/^(0\n)+(1\n)+0\n/)).index).toBe(0);
  });

  test('hears of that through inotify and uevents', async ({ newDrive, startExec }) => {
    const card = await newDrive({ profile: 'carrier' });
    const listener = startExec(card, [files.path, 'listen_for_devices']);
    await listener.waitFor(/listening/);
    for (const [present, event, action] of [
      [false, 'delete', 'remove'],
      [true, 'create', 'add'],
    ]) {
      await card.set({ present });
      for (const name of ['i2c-301', 'i2c-302', 'nvme200', 'nvme201n1']) {
        await listener.waitFor(new RegExp(`^${event} ${name}$`, 'm'));
        await listener.waitFor(new RegExp(`^${action}@/devices/vssd/.*/${name}$`, 'm'));
      }
    }
    // The bay's own bus stays.
    expect(listener.output.stdout).not.toMatch(/ i2c-300$/m);
  });

  test('cannot open a controller that is not live, and cannot spin', async ({ drive, shell }) => {
    const sh = shell(drive);
    expect((await sh('cat /sys/class/nvme/nvme200/state')).text).toBe('live\n');
    await drive.reset({ kind: ResetKind.RESET_KIND_SUBSYSTEM });
    expect((await sh('head -c1 /dev/nvme200')).text).toMatch(
      /cannot open .*: Resource temporarily unavailable/,
    );
    expect((await sh('cat /sys/class/nvme/nvme200/state')).text).toBe('resetting\n');
    const byName = `/dev/vssd/${drive.name}/nvme0`;
    expect((await sh(`${files.path} insist ${byName}`)).text).toBe('passed\n');
    expect((await sh(`nvme reset ${byName} && nvme id-ctrl /dev/nvme200`)).code).toBe(0);
  });
});
