import { chmodSync, copyFileSync, existsSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { compile, eidsOf, test } from '../support/exec.js';
import { PATH } from '../support/processes.js';
import { lacks } from '../support/tools.js';

const SOCKET_ONLY = 'e2e/support/programs/socket-only.c';

function script(directory, name, text) {
  writeFileSync(join(directory, name), text, { mode: 0o755 });
  return join(directory, name);
}

function expectRefusal({ code, stdout, stderr }, reason, status = 1) {
  expect(stderr).toMatch(/^vssd: [^\n]*\n$/);
  expect(stderr).toContain(reason);
  expect([code, stdout]).toEqual([status, '']);
}

describe.skipIf(lacks('cc'))('exec and its program', () => {
  test('share arguments, input and exit status', async ({ drive, exec }) => {
    const text = 'cat; printf "[%s]" "$@"; echo "$VSSD_EXEC_DIR" >&2; exit 42';
    const command = ['sh', '-c', text, 'sh', '--', '--as', 'a b', ''];
    const { code, stdout, stderr } = await exec(drive, command, { input: 'in' });
    expect([code, stdout]).toEqual([42, 'in[--][--as][a b][]']);
    expect(stderr).toContain('vssd-exec-');
    expect(existsSync(stderr.trim())).toBe(false);
  });

  test('pass signals both ways', async ({ drive, exec, startExec }) => {
    const running = startExec(drive, 'trap "exit 7" TERM; echo ready; read line');
    await running.waitFor(/ready/);
    expect((await running.stop('SIGTERM')).code).toBe(7);
    expect((await exec(drive, 'kill -INT $$')).signal).toBe('SIGINT');
    expect((await exec(drive, 'ulimit -c 0; kill -ABRT $$')).code).toBe(134);
  });

  test('use the same fleet', async ({ address, drive, output }) => {
    const env = { VSSD_ADDRESS: '' };
    const text = await output(['--address', address, drive], 'echo $VSSD_ADDRESS', { env });
    expect(text).toBe(`${address}\n`);
  });
});

describe.skipIf(lacks('cc'))('exec refuses', () => {
  test('a static program, also as an interpreter', async ({ drive, exec, scratch }) => {
    const program = await compile(SOCKET_ONLY, scratch, '-static');
    expectRefusal(await exec(drive, [program]), `"${program}" is statically linked`);
    const env = { PATH: `${scratch}:${PATH}` };
    for (const line of [program, '/usr/bin/env -S A=b socket-only']) {
      const result = await exec(drive, [script(scratch, 'script', `#!${line}\n`)], { env });
      expectRefusal(result, `the interpreter "${program}" is statically linked`);
    }
    expect(await eidsOf(drive)).toEqual([0, 0]);
  });

  test('a setuid program', async ({ drive, exec, scratch }) => {
    const program = await compile(SOCKET_ONLY, scratch);
    chmodSync(program, 0o4700);
    expectRefusal(await exec(drive, [program]), 'is setuid or setgid');
  });

  test('a real socket to a child that lost the library', async ({ drive, output, scratch }) => {
    const program = await compile(SOCKET_ONLY, scratch);
    expect(await output(drive, `${program}; env -i ${program}`)).toBe('opened\nforbidden\n');
  });

  test('what it cannot find or understand', async ({ drive, exec, vssd }) => {
    expectRefusal(await exec(drive, ['no-such-program']), '"no-such-program": command not found');
    expectRefusal(await exec('no-such-drive', ['true']), 'no-such-drive');
    expectRefusal(await vssd(['exec', drive.name, 'true']), 'NAME... -- COMMAND', 2);
    expectRefusal(await exec([drive, drive], ['true']), 'is named twice', 2);
    expectRefusal(await exec(['--eid', '7', drive], ['true']), 'from 8 to 254', 2);
  });
});

describe.skipIf(lacks('cc'))('the preload library', () => {
  test('is compiled once, and can be given prebuilt', async ({ drive, exec, output, scratch }) => {
    const check = 'test -c /dev/i2c-200';
    // LD_PRELOAD cannot hold this path.
    const XDG_CACHE_HOME = join(scratch, 'my cache');
    const withoutCompiler = await exec(drive, ['/bin/true'], {
      env: { XDG_CACHE_HOME, PATH: scratch },
    });
    expectRefusal(withoutCompiler, 'needs a C compiler');

    await output(drive, check, { env: { XDG_CACHE_HOME } });
    const files = readdirSync(join(XDG_CACHE_HOME, 'vssd'));
    expect(files).toHaveLength(1);
    const library = join(XDG_CACHE_HOME, 'vssd', files[0]);
    const { ino } = statSync(library);
    await output(drive, check, { env: { XDG_CACHE_HOME } });
    expect(statSync(library).ino).toBe(ino);

    const VSSD_PRELOAD = join(scratch, 'prebuilt.so');
    copyFileSync(library, VSSD_PRELOAD);
    const env = { VSSD_PRELOAD };
    expect(await output(drive, `${check}; echo $LD_PRELOAD`, { env })).toContain(VSSD_PRELOAD);
  });

  test('must load, or the program does not run', async ({ drive, exec, scratch }) => {
    const env = { VSSD_PRELOAD: script(scratch, 'junk.so', 'not a library') };
    expectRefusal(await exec(drive, 'echo ran', { env }), 'is not a preload library');
  });
});
