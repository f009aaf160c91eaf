import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { copyCheckout } from '../support/checkout.js';
import { ROOT, start } from '../support/processes.js';
import { test } from '../support/servers.js';

test(
  'npm start builds a checkout and serves ssd0',
  { timeout: 600_000 },
  async ({ connect, defer, scratch }) => {
    await copyCheckout(scratch);
    symlinkSync(join(ROOT, 'node_modules'), join(scratch, 'node_modules'));

    const npm = start('npm', ['start', '--', '--listen', '127.0.0.1:0'], {
      cwd: scratch,
      detached: true,
    });
    defer(async () => {
      if (npm.child.exitCode === null) process.kill(-npm.child.pid, 'SIGINT');
      await npm.exited;
    });
    const [, address] = await npm.waitFor(/^vssd ready on (\S+)\n[^]*npx vssd show ssd0\n/m);
    expect(npm.output.stdout).toMatch(/keeps its state in memory/);
    expect((await connect(address).drive('ssd0').endpoint().health()).temperatureCelsius).toBe(35);
  },
);
