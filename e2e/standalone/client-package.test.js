// The client as a user gets it: packed, and with only its own dependencies beside it.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Client, Code } from '@vssd/client';
import { expect, onTestFinished, vi } from 'vitest';
import { test } from '../support/fixtures.js';
import { output, ROOT, runVssd, startFleet } from '../support/processes.js';

async function install(project) {
  const pack = ['pack', '-w', '@vssd/client', '--offline', '--pack-destination', project];
  const archive = (await output('npm', pack, { cwd: ROOT })).split('\n').at(-1);
  const home = join(project, 'node_modules/@vssd/client');
  mkdirSync(home, { recursive: true });
  await output('tar', ['-xf', join(project, archive), '-C', home, '--strip-components=1']);
  const { dependencies } = JSON.parse(readFileSync(join(home, 'package.json'), 'utf8'));
  for (const name of [...Object.keys(dependencies), '@types/node']) {
    const link = join(project, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), link);
  }
}

async function ownFleet(args) {
  const fleet = await startFleet(args);
  onTestFinished(() => fleet.stop('SIGKILL'));
  return fleet;
}

test('the example in the docs type-checks and runs', { timeout: 240_000 }, async ({ scratch }) => {
  await output(process.execPath, ['tools/bundle.mjs', 'client'], { cwd: ROOT });
  await install(scratch);
  const page = readFileSync(join(ROOT, 'docs/client.md'), 'utf8');
  const [, example, printed] = /```js\n([^]*?)```[^]*?```text\n([^]*?)```/.exec(page);

  const mistake = "// @ts-expect-error\nawait drive.set({ temperatureCelsius: 'hot' });\n";
  writeFileSync(join(scratch, 'example.mts'), example + mistake);
  const options = '--strict --noEmit --module nodenext --target es2022 --types node example.mts';
  await output(join(ROOT, 'node_modules/.bin/tsc'), options.split(' '), { cwd: scratch });

  writeFileSync(join(scratch, 'example.mjs'), example);
  const env = { VSSD_ADDRESS: (await ownFleet()).address, NO_COLOR: '1' };
  expect(await output(process.execPath, ['example.mjs'], { cwd: scratch, env })).toBe(
    printed.trim(),
  );
});

test('a client and its controllers outlive a restart of the fleet', async () => {
  const demo = ['--fleet', join(ROOT, 'examples/demo.yaml'), '--token', 'secret'];
  const { address, stop } = await ownFleet(demo);
  expect(await runVssd(['list', '--address', address])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--token or VSSD_TOKEN'),
  });
  const client = new Client({ address, token: 'secret' });
  onTestFinished(() => client.close());
  const drive = client.drive('ssd0');
  const bmc = await drive.mctp('smbus');
  await bmc.owner.assign();

  const lost = new Promise((resolve) => bmc.onLost(resolve));
  await stop('SIGKILL');
  expect(await lost).toMatchObject({ code: Code.UNAVAILABLE });
  await expect(drive.inspect()).rejects.toMatchObject({ code: Code.UNAVAILABLE });
  await expect(bmc.owner.discover()).rejects.toMatchObject({ code: Code.UNAVAILABLE });

  await ownFleet([...demo, '--listen', address]);
  await vi.waitFor(() => drive.inspect(), { timeout: 30_000 });
  expect(await bmc.owner.discover()).toBeUndefined();
  expect(await bmc.owner.assign()).toEqual({ eid: 9, endpoints: [9, 10] });
});
