import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { docker, IMAGE, lacksDocker, npm } from '../docker/index.js';
import { copyCheckout } from '../support/checkout.js';
import { output, ROOT, run, start, startFleet } from '../support/processes.js';
import { lacks } from '../support/tools.js';

const scratch = fs.mkdtempSync(join(tmpdir(), 'vssd-packages-'));
const clone = join(scratch, 'clone');

beforeAll(async () => {
  await copyCheckout(clone);
  const settings = ['user.name=test', 'user.email=test@example.invalid', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '--message', 'Test']]) {
    await output('git', [...settings.flatMap((each) => ['-c', each]), ...args], { cwd: clone });
  }
});
afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

async function pack(...args) {
  const name = await npm(['pack', '--silent', '--pack-destination', scratch, ...args], {
    cwd: clone,
  });
  return join(scratch, name);
}

/** Installs into a new folder outside the checkout. */
async function install(...sources) {
  const folder = fs.mkdtempSync(join(scratch, 'project-'));
  await npm(['install', '--prefix', folder, '--no-audit', '--no-fund', ...sources]);
  return folder;
}

/** Type-checks a consumer with nothing but what the package brought, and returns it compiled. */
async function compile(folder, source) {
  fs.writeFileSync(join(folder, 'use.mts'), source);
  const flags = '--strict --module nodenext --target es2022 --lib es2023,esnext.disposable';
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
  await output(process.execPath, [tsc, ...flags.split(' '), '--types', 'node', 'use.mts'], {
    cwd: folder,
  });
  return join(folder, 'use.mjs');
}

describe.skipIf(lacks('nvme', 'cc'))('the vssd package', () => {
  it.each([
    ['the archive of npm pack', pack],
    ['a git URL', () => `git+file://${clone}`],
  ])('runs a fleet and nvme-cli when installed from %s', async (_, source) => {
    const folder = await install(await source());
    const installed = join(folder, 'node_modules/vssd');
    for (const directory of ['proto/vssd/v1', 'schema']) {
      expect(fs.readdirSync(join(installed, directory))).toEqual(
        fs.readdirSync(join(ROOT, directory)),
      );
    }
    expect(fs.existsSync(join(folder, 'node_modules/esbuild'))).toBe(false);

    const vssd = join(folder, 'node_modules/.bin/vssd');
    const fleet = start(vssd, ['up', '--listen', '127.0.0.1:0'], { cwd: folder });
    onTestFinished(() => fleet.stop());
    const [, address] = await fleet.waitFor(/^vssd ready on (\S+)\n/m);
    // With an empty cache, the library must come from the package's own source.
    const env = { VSSD_ADDRESS: address, XDG_CACHE_HOME: join(folder, 'cache') };
    const command = (line) => output(vssd, line.split(' '), { cwd: folder, env });
    await command('create ssd0');
    await command('set ssd0 temperature=55');
    expect(await command('exec ssd0 -- nvme smart-log mctp:1,10')).toContain('(328 Kelvin)');
  });
});

describe('npx vssd in the checkout', () => {
  it('runs the build that is there, without making another', async () => {
    const builtAt = () => fs.statSync(join(ROOT, 'apps/cli/dist/main.js')).mtimeMs;
    const before = builtAt();
    const args = ['exec', '--cache', join(scratch, 'npx'), '--offline', '--', 'vssd', '--help'];
    expect(await npm(args, { cwd: ROOT })).toContain('Usage: vssd');
    expect(builtAt()).toBe(before);
  });
});

describe('@vssd/client', () => {
  it('is light, typed, and reaches a fleet', async () => {
    const folder = await install(await pack('--workspace', '@vssd/client'));
    const modules = fs.readdirSync(join(folder, 'node_modules'));
    for (const name of ['@nestjs', 'bullmq', 'ioredis', 'zod']) expect(modules).not.toContain(name);
    const program = await compile(
      folder,
      `import { Client } from '@vssd/client';
      using client = new Client();
      const drive = await client.createDrive('typed');
      // @ts-expect-error: a temperature is a number
      const wrong = () => drive.set({ temperatureCelsius: 'hot' });
      await drive.set({ temperatureCelsius: 44 });
      console.log((await drive.endpoint('smbus/1').health()).temperatureCelsius);`,
    );
    const fleet = await startFleet();
    onTestFinished(() => fleet.stop());
    const env = { VSSD_ADDRESS: fleet.address };
    expect(await output(process.execPath, [program], { env })).toBe('44');
  });
});

describe.skipIf(lacksDocker)('@vssd/testcontainers', () => {
  let folder;
  beforeAll(async () => {
    folder = await install(await pack('--workspace', '@vssd/testcontainers'));
  });

  it('is light and typed, and `await using` removes the container', async () => {
    expect(fs.readdirSync(join(folder, 'node_modules'))).not.toContain('@nestjs');
    expect(fs.readdirSync(join(folder, 'node_modules/@vssd'))).toEqual(['testcontainers']);
    const manual = fs.readFileSync(join(ROOT, 'docs/testcontainers.md'), 'utf8');
    const [, example] = /```ts\n(.*?)```/s.exec(manual);
    const program = await compile(
      folder,
      `${example.replace("('vssd')", `('${IMAGE}')`)}
      // @ts-expect-error: a count is a number
      new VssdContainer('').withDrive('ssd', { count: 'two' });
      console.log(container.getId());`,
    );
    const [temperature, id] = (await output(process.execPath, [program])).split('\n');
    expect(temperature).toBe('55');
    await expect(docker('inspect', id)).rejects.toThrow(/no such object/i);
  });

  it("passes the example project's tests", async () => {
    fs.rmSync(join(folder, 'package.json'));
    fs.cpSync(join(ROOT, 'examples/testcontainers'), folder, { recursive: true });
    const { code, stdout } = await run('npm', ['test', '--no-update-notifier'], {
      cwd: folder,
      env: { VSSD_IMAGE: IMAGE },
    });
    expect(stdout).toMatch(/^# pass 2\n# fail 0$/m);
    expect(code).toBe(0);
  });
});
