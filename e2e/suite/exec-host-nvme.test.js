import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { compile, compiledOnce, serialOf, test as base } from '../support/exec.js';
import { output, ROOT, VSSD } from '../support/processes.js';
import { lacks } from '../support/tools.js';

const FUNCTION = '/sys/devices/pci0000:00/0000:01:00.0';
const STAND_INS = [
  '/dev/nvme0',
  '/dev/nvme0n1',
  '/dev/ng0n1',
  `${FUNCTION}/resource0`,
  `${FUNCTION}/nvme/nvme0/serial`,
];
const EVERY_WAY =
  'open openat fopen stat fstatat statx xstat access realpath readdir scandir glob inotify proc spawn freopen chdir passed';

describe.skipIf(lacks('cc', 'unshare', 'nvme'))('on a machine with an NVMe drive, exec', () => {
  const files = compiledOnce('files', '-O1', '-D_FORTIFY_SOURCE=2');

  /** Runs a script under exec there. Its output is followed by the stand-ins that were opened. */
  const test = base.extend({
    async onMachine({ address, drive, scratch }, use) {
      await use(async (script, options = '') => {
        writeFileSync(join(scratch, 'script'), script);
        const exec = `'${process.execPath}' '${VSSD}' exec ${options} ${drive.name} -- sh script 2>&1 || true`;
        const machine = ['-rm', join(ROOT, 'e2e/support/stand-in-nvme.sh'), scratch];
        const text = await output(
          'unshare',
          [...machine, files.path, 'opened_by', exec, ...STAND_INS],
          {
            cwd: scratch,
            env: { VSSD_ADDRESS: address },
          },
        );
        return text.split('\n').slice(0, -1);
      });
    },
  });

  test('hides it by every spelling, unless told not to', async ({ onMachine, scratch }) => {
    symlinkSync('/dev/nvme0', join(scratch, 'link'));
    symlinkSync('/sys/class/nvme/nvme0/device', join(scratch, 'function'));
    const paths = [
      ...STAND_INS,
      '//dev/./disk/../nvme0',
      '/proc/self/root/dev/nvme0',
      '/dev/disk/by-id/nvme-real',
      '/sys/class/nvme/nvme0/device/resource0',
      '/sys/bus/pci/devices/0000:01:00.0/resource0',
      '/sys/block/nvme0n1/../serial',
      'function/resource0',
    ];
    const script = paths.map((path) => `${files.path} ways ${path}`).join('\n');
    const withoutAdvice = (lines) => lines.filter((line) => !line.startsWith('vssd:'));
    expect(withoutAdvice(await onMachine(script))).toEqual(paths.map(() => 'passed'));
    expect(await onMachine(script, '--host-nvme')).toEqual([
      ...paths.map(() => EVERY_WAY),
      ...STAND_INS.map((path) => `opened ${path}`),
    ]);
    // A link of the user's own is still there, but leads nowhere.
    expect(withoutAdvice(await onMachine(`${files.path} ways link`))).toEqual([
      'readdir scandir glob passed',
    ]);
  });

  test('keeps tools away from it, and says why', async ({ onMachine, drive }) => {
    const lines = await onMachine(`
      nvme sanitize /dev/nvme0 -a 2 2>&1 | head -1
      cd /dev; dd if=/dev/zero of=nvme0n1 count=1 2>/dev/null || echo no dd
      head -c1 /dev/full 2>/dev/null || echo no alias
      ls /sys/class/nvme /sys/bus/pci/devices | xargs
      nvme list -o json | grep -m1 SerialNumber`);
    expect(lines).toEqual([
      "vssd: this machine's own NVMe devices are hidden, unless --host-nvme is given; the drives start at /dev/nvme200",
      '/dev/nvme0: No such file or directory',
      'no dd',
      'no alias',
      '/sys/bus/pci/devices: 0000:02:00.0 /sys/class/nvme: nvme200 nvme201 nvme202',
      expect.stringContaining(await serialOf(drive)),
    ]);
  });

  test('keeps it hidden from unusual places, and from changes', async ({ onMachine, drive }) => {
    const registers = `${FUNCTION}/resource0`;
    const refused = [
      `'${process.execPath}' '${VSSD}' exec ${drive.name} -- cat ${registers}`,
      `cat ${'/.'.repeat(1000)}${registers}`,
      `mkdir gone; cd gone; rmdir ../gone; cat ${'../'.repeat(20)}${registers}`,
      'unlink /dev/nvme0',
      'link /dev/nvme0 /dev/other',
      'mv /dev/nvme0 /dev/other',
      `'${process.execPath}' -e 'fs.chmodSync("/dev/nvme0", 0)'`,
      'cd /sys/class/nvme; rm nvme200',
    ];
    const script = refused.map((line) => `(${line}) 2>/dev/null || echo refused`).join('\n');
    expect(await onMachine(script)).toEqual(refused.map(() => 'refused'));
  });

  test('refuses a number that the machine has', async ({ onMachine }) => {
    expect(await onMachine('echo ran', '--nvme-number 0')).toEqual([
      'vssd: /dev/nvme0 is a real file of this machine; choose other numbers with --nvme-number',
    ]);
    expect(await onMachine('echo /dev/nvme?', '--nvme-number 1')).toEqual([
      '/dev/nvme1 /dev/nvme2 /dev/nvme3',
    ]);
  });

  test('forbids NVMe ioctls to a child without the library', async ({ onMachine, scratch }) => {
    const program = await compile('e2e/support/programs/ioctl-only.c', scratch, '-static');
    const script = `${program} </dev/null; env -i ${program} </dev/null`;
    expect(await onMachine(script)).toEqual(['forbidden', 'forbidden']);
    expect(await onMachine(script, '--host-nvme')).toEqual(['reached', 'reached']);
  });
});
