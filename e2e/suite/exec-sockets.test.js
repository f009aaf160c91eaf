import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ResetKind } from '@vssd/client';
import { beforeAll, describe, expect } from 'vitest';
import { compile, eidsOf, test } from '../support/exec.js';
import { lacks } from '../support/tools.js';

describe.skipIf(lacks('cc', '/usr/include/linux/mctp.h'))('AF_MCTP under exec', () => {
  let program;
  beforeAll(async () => {
    const directory = mkdtempSync(join(tmpdir(), 'vssd-test-'));
    const flags = ['-O1', '-D_FORTIFY_SOURCE=2', '-pthread'];
    program = await compile('e2e/support/programs/sockets.c', directory, ...flags);
    return () => rmSync(directory, { recursive: true });
  });

  test.for([
    ['keeps datagrams whole, with MSG_PEEK and MSG_TRUNC', 'datagrams'],
    ['wakes poll, select and epoll', 'readiness'],
    ['answers misuse with the errno of Linux', 'errors'],
    ['allocates, holds and releases tags', 'tags'],
    ['reaches the null EID by extended addressing', 'extended'],
    ['serves threads, forks and a daemon that closes everything', 'concurrency'],
  ])('%s', async ([, scenario], { drive, output }) => {
    expect(await output(drive, [program, scenario])).toBe('passed\n');
  });

  test('gives a request from the drive to the bound socket', async ({ drive, startExec }) => {
    const listener = startExec(drive, [program, 'events']);
    await listener.waitFor(/bound/);
    await drive.reset({ kind: ResetKind.RESET_KIND_PCIE, port: 'pcie0' });
    expect(await listener.exited).toMatchObject({ code: 0, stdout: 'bound\npassed\n', stderr: '' });
  });

  test('leaves the EIDs to the program with --no-assign', async ({ drive, output }) => {
    expect(await output(['--no-assign', drive], [program, 'owner'])).toBe('passed\n');
    expect(await eidsOf(drive, 'pcie0')).toEqual([50]);
    expect(await eidsOf(drive)).toEqual([0, 0]);
  });
});
