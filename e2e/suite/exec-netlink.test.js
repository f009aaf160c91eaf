import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { TraceKind } from '@vssd/client';
import { describe, expect } from 'vitest';
import { compile, compiledOnce, test } from '../support/exec.js';
import { output as printed, ROOT } from '../support/processes.js';
import { lacks } from '../support/tools.js';

describe.skipIf(lacks('cc', '/usr/include/linux/mctp.h', 'ip'))('rtnetlink under exec', () => {
  const program = compiledOnce('netlink', '-O1', '-D_FORTIFY_SOURCE=2');

  test.for([
    ['dumps links, addresses, neighbours and routes', 'dumps'],
    ['leaves other families to the kernel', 'kernel'],
    ['refuses changes with the errno of Linux', 'errors'],
    ['tells subscribers of links and addresses', 'notices'],
    ['routes by the tables, through gateways too', 'routing', '--links-down'],
  ])('%s', async ([, scenario, ...options], { drive, output }) => {
    expect(await output([...options, drive], [program.path, scenario])).toBe('passed\n');
  });

  test('cuts messages by the MTU of the route and the link', async ({ drive, output }) => {
    expect(await output(drive, [program.path, 'packets'])).toBe('passed\n');
    const frames = (await drive.trace({ port: 'smbus', kinds: [TraceKind.TRACE_KIND_TO_DRIVE] }))
      .map(({ frame }) => frame)
      // To EID 9, without Tag Owner. A frame has 9 bytes besides its payload.
      .filter((frame) => frame[5] === 9 && (frame[7] & 8) === 0);
    expect(frames.map(({ length }) => length - 9)).toEqual([64, 64, 64, 8, 128, 72, 100, 100]);
  });

  test('serves ip, beside the links of the machine', async ({ drive, shell }) => {
    const sh = shell(['--i2c-bus', '7000', drive]);
    const links = async (filter) => JSON.parse((await sh(`ip -j link show ${filter}`)).text);
    expect((await links('')).map(({ ifname }) => ifname)).toEqual(
      expect.arrayContaining(['lo', 'mctpi2c7000', 'mctppci0', 'mctppci1']),
    );
    expect(await sh('ip link set mctpi2c7000 down mtu 100')).toEqual({ code: 0, text: '' });
    expect(await links('mctpi2c7000')).toMatchObject([{ mtu: 100, operstate: 'DOWN' }]);
    expect((await sh('cat /sys/class/net/mctpi2c7000/mtu')).text).toBe('100\n');
    for (const table of ['addr', 'route', 'neigh'])
      expect((await sh(`ip ${table} show dev mctpi2c7000`)).code).toBe(0);
    expect((await sh('ip -4 route get 127.0.0.1')).text).toMatch(/^local 127.0.0.1 dev lo/);
  });

  test("tells another process when a carrier's links go and come", async ({
    newDrive,
    startExec,
  }) => {
    const card = await newDrive({ profile: 'carrier' });
    const monitor = startExec(
      card,
      'ip -o monitor link & trap "kill $!" TERM; n=70; while [ $n -lt 250 ]; do ip link set mctpi2c301 mtu $n 2>/dev/null || break; n=$((n+1)); sleep 0.2; done; wait',
    );
    await monitor.waitFor(/mctpi2c301/);
    await card.set({ present: false });
    await monitor.waitFor(/^Deleted \d+: mctpi2c302/m);
    await card.set({ present: true });
    await monitor.waitFor(/^Deleted \d+: mctpi2c302[^]*^\d+: mctpi2c302: <UP/m);
  });
});

describe.skipIf(process.arch !== 'x64' || lacks('cc', '/usr/lib32/libc.so'))(
  'a 32-bit program',
  () => {
    test('with 64-bit time is served by a 32-bit library', async ({ drive, output, scratch }) => {
      const narrow = ['-m32', '-idirafter', '/usr/include/x86_64-linux-gnu', '-pthread'];
      const source = join(ROOT, 'libs/host/preload/src');
      const sources = readdirSync(source).filter((name) => name.endsWith('.c'));
      const library = join(scratch, 'preload32.so');
      await printed('cc', [...narrow, '-shared', '-fPIC', '-o', library, ...sources], {
        cwd: source,
      });

      const flags = [...narrow, '-D_TIME_BITS=64', '-D_FILE_OFFSET_BITS=64'];
      const scenarios = {
        sockets: ['datagrams', 'tags'],
        netlink: ['notices'],
        files: ['devices'],
        devices: ['i2c'],
      };
      const lines = [];
      for (const [name, each] of Object.entries(scenarios)) {
        const program = await compile(`e2e/support/programs/${name}.c`, scratch, ...flags);
        lines.push(...each.map((scenario) => `LD_PRELOAD=${library} ${program} ${scenario}`));
      }
      expect(await output(drive, lines.join('\n'))).toBe('passed\n'.repeat(5));
    });
  },
);
