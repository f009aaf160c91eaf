import { ResetKind } from '@vssd/client';
import { describe, expect } from 'vitest';
import { compile, compiledOnce, eidsOf, test } from '../support/exec.js';
import { lacks } from '../support/tools.js';

describe.skipIf(lacks('cc', '/usr/include/linux/mctp.h'))('AF_MCTP under exec', () => {
  const program = compiledOnce('sockets', '-O1', '-D_FORTIFY_SOURCE=2', '-pthread');

  test.for([
    ['keeps datagrams whole, with MSG_PEEK and MSG_TRUNC', 'datagrams'],
    ['wakes poll, select and epoll', 'readiness'],
    ['answers misuse with the errno of Linux', 'errors'],
    ['allocates, holds and releases tags', 'tags'],
    ['reaches the null EID by extended addressing', 'extended'],
    ['takes a peer by connect, under the rules of Linux', 'peers'],
    ['serves threads, forks and a daemon that closes everything', 'concurrency'],
  ])('%s', async ([, scenario], { drive, output }) => {
    expect(await output(drive, [program.path, scenario])).toBe('passed\n');
  });

  test('gives a request from the drive to the bound socket', async ({ drive, startExec }) => {
    const listener = startExec(drive, [program.path, 'events']);
    await listener.waitFor(/bound/);
    await drive.reset({ kind: ResetKind.RESET_KIND_PCIE, port: 'pcie0' });
    expect(await listener.exited).toMatchObject({ code: 0, stdout: 'bound\npassed\n', stderr: '' });
  });

  test('gives each event to the socket that is connected to its endpoint', async ({
    drive,
    bmc,
    startExec,
  }) => {
    // Enables the temperature event, with no delay and no retries.
    const sync = '84 08 00 00 03 00 00 00 04 00 00 00 00 00 00 00 01 00 08 00 05 03 06 80';
    for (const eid of [9, 10]) await bmc.request(eid, sync);
    const listener = startExec(drive, [program.path, 'peer_events']);
    await listener.waitFor(/bound/);
    await drive.set({ temperatureCelsius: 40 });
    expect(await listener.exited).toMatchObject({ code: 0, stdout: 'bound\npassed\n', stderr: '' });
  });

  test('serves a program built with AddressSanitizer', async ({ drive, output, scratch }) => {
    const flags = ['-fsanitize=address', '-pthread'];
    const checked = await compile('e2e/support/programs/sockets.c', scratch, ...flags);
    const env = { ASAN_OPTIONS: 'detect_leaks=0' };
    expect(await output(drive, [checked, 'datagrams'], { env })).toBe('passed\n');
  });

  test('says in one line when io_uring would bypass it', async ({ drive, exec, scratch }) => {
    const uring = await compile('e2e/support/programs/uring.c', scratch);
    const warning = /^vssd: process \d+ uses io_uring[^\n]*EISCONN[^\n]*\n$/;
    for (const scenario of ['ring_first', 'socket_first'])
      expect((await exec(drive, [uring, scenario])).stderr).toMatch(warning);
    expect(await exec(drive, [uring, 'through_libc'])).toMatchObject({ code: 0, stderr: '' });
  });

  test('leaves the EIDs to the program with --no-assign', async ({ drive, output }) => {
    expect(await output(['--no-assign', drive], [program.path, 'owner'])).toBe('passed\n');
    expect(await eidsOf(drive, 'pcie0')).toEqual([50]);
    expect(await eidsOf(drive)).toEqual([0, 0]);
  });
});
