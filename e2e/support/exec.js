import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { beforeAll, expect } from 'vitest';
import { test as base, uniqueName } from './fixtures.js';
import { ROOT, run, startVssd } from './processes.js';

/** Compiles a C file of the repository into `directory`, and returns the program's path. */
export async function compile(source, directory, ...flags) {
  const program = join(directory, basename(source, '.c'));
  const args = ['-Wall', '-Werror', '-o', program, join(ROOT, source), ...flags];
  expect(await run('cc', args)).toMatchObject({ code: 0, stderr: '' });
  return program;
}

/** Compiles a test program once for the tests of a `describe`. Its `path` is set by then. */
export function compiledOnce(name, ...flags) {
  const program = {};
  beforeAll(async () => {
    const directory = mkdtempSync(join(tmpdir(), 'vssd-test-'));
    program.path = await compile(`e2e/support/programs/${name}.c`, directory, ...flags);
    return () => rmSync(directory, { recursive: true });
  });
  return program;
}

const argumentsOf = (drives, command) => [
  'exec',
  ...[drives].flat().map((drive) => drive.name ?? drive),
  '--',
  ...(typeof command === 'string' ? ['sh', '-ec', command] : command),
];

/** In each fixture, `drives` may also hold options, and a string is a shell script. */
export const test = base.extend({
  /** `newBays(settings, ...)` makes drives on the channels of one backplane, from 40 °C upwards. */
  async newBays({ newDrive }, use) {
    await use(async (...bays) => {
      const backplane = uniqueName('b');
      const drives = [];
      for (const [muxChannel, settings] of bays.entries()) {
        drives.push(await newDrive({ backplane, muxChannel, ...settings }));
        await drives.at(-1).set({ temperatureCelsius: 40 + muxChannel });
      }
      return drives;
    });
  },

  /** `exec(drives, command)` runs to the end. */
  async exec({ vssd }, use) {
    await use((drives, command, options) => vssd(argumentsOf(drives, command), options));
  },

  /** `output(drives, command)` must succeed, and returns what it printed. */
  async output({ exec }, use) {
    await use(async (...args) => {
      const { code, stdout, stderr } = await exec(...args);
      expect(code, stderr).toBe(0);
      expect(stderr).not.toContain('vssd:');
      return stdout;
    });
  },

  /** `startExec(drives, command)` leaves it running. */
  async startExec({ address }, use) {
    const started = [];
    await use((drives, command) => {
      started.push(startVssd(argumentsOf(drives, command), { env: { VSSD_ADDRESS: address } }));
      return started.at(-1);
    });
    await Promise.all(started.map((each) => each.stop()));
  },

  /** `shell(drives)` starts one exec, and returns a function that runs a command line in it. */
  async shell({ startExec }, use) {
    await use((drives) => {
      const { child, waitFor } = startExec(drives, ['sh']);
      let count = 0;
      return async (line) => {
        const mark = `@${++count}@`;
        child.stdin.write(`echo ${mark}; { ${line}\n} </dev/null 2>&1; echo ${mark}$?\n`);
        const [, text, code] = await waitFor(new RegExp(`${mark}\n([^]*)${mark}(\\d+)\n`));
        return { text, code: Number(code) };
      };
    });
  },
});

/** The EID of each endpoint of a drive's port. */
export async function eidsOf(drive, port = 'smbus') {
  const { endpoints } = await drive.inspect();
  return endpoints.filter((endpoint) => endpoint.port.endsWith(port)).map(({ eid }) => eid);
}

export const serialOf = async (drive, subsystem = 0) =>
  (await drive.inspect()).subsystems[subsystem].serial;

/** The composite flags of every endpoint and of every controller's tunnel, by name. */
export async function flagsOf(drive) {
  const { endpoints, controllers } = await drive.inspect();
  const holders = [...endpoints, ...controllers];
  return Object.fromEntries(
    holders.map(({ name, controllerId, health }) => [
      name ?? `nvme${controllerId}`,
      health.subsystem.flags.bits,
    ]),
  );
}
