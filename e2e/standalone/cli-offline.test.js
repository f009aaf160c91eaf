// What the command line does without a fleet.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { freePort, ROOT, run, runVssd } from '../support/processes.js';

const nowhere = async () => ({ VSSD_ADDRESS: `127.0.0.1:${await freePort()}` });

test('the published schema and the table of settings are current', async () => {
  const result = await run(process.execPath, ['tools/fleet-schema.mjs', '--check'], { cwd: ROOT });
  expect(result).toMatchObject({ code: 0, stderr: '' });
});

test('the example files and the one in the docs are valid', async () => {
  const page = readFileSync(join(ROOT, 'docs/fleet-files.md'), 'utf8');
  const files = readdirSync(join(ROOT, 'examples')).filter(
    (name) => name.endsWith('.yaml') && !['gateway.yaml', 'helm-values.yaml'].includes(name),
  );
  expect(files).toContain('demo.yaml');
  const texts = files.map((name) => readFileSync(join(ROOT, 'examples', name)));
  for (const input of [...texts, /```yaml\n([^`]*)```/.exec(page)[1]]) {
    const result = await runVssd(['apply', '--check', '-f', '-'], { input });
    expect(result).toMatchObject({ code: 0, stdout: expect.stringMatching(/^valid: [1-9]/) });
  }
});

test('a file that cannot be read is named, with the reason', async ({ scratch }) => {
  writeFileSync(join(scratch, 'big.yaml'), '#'.repeat(4 * 2 ** 20 + 1));
  for (const [name, reason] of [
    ['big.yaml', 'it is larger than 4 MiB; give like drives a count'],
    ['none.yaml', 'no such file or directory'],
  ]) {
    expect(await runVssd(['apply', '--check', '-f', name], { cwd: scratch })).toMatchObject({
      code: 1,
      stderr: `vssd: cannot read ${name}: ${reason}\n`,
    });
  }
});

test('a tokens file that is too large gets no advice on drives', async ({ scratch }) => {
  writeFileSync(join(scratch, 'big.yaml'), '#'.repeat(4 * 2 ** 20 + 1));
  const args = ['up', '--listen', '127.0.0.1:0', '--tokens-file', 'big.yaml'];
  expect((await runVssd(args, { cwd: scratch })).stderr).toBe(
    'vssd: cannot read big.yaml: it is larger than 4 MiB\n',
  );
});

test.for([
  ['lst', "unknown command 'lst' (Did you mean list?)"],
  ['list --address http://localhost:7700', 'must be HOST:PORT'],
  ['create a --set clok=manual', 'clok: unknown key; did you mean clock?'],
  ['create a --set ports.smbus.endpoint=4', 'did you mean endpoints?'],
  ['show', `'name'; the form is "vssd show [options] <name>", see "vssd show --help"`],
  ['fault a', '"vssd fault" takes add, list, update, remove, clear'],
  ['apply fleet.yaml', 'not specified; see "vssd apply --help"'],
  ['delete a --all', 'choose drives in one way'],
  ['set a temp=80', 'unknown key "temp"; try temperature, spare'],
  ['set a temperature 80 spare=5', '"temperature" must have the form KEY=VALUE'],
  ['set a spare=101', 'spare must be a whole number from 0 to 100, not "101"'],
  ['set a power=off --controller 1', '--controller limits none of these keys'],
  ['set a power=off --subsystem 1', '--subsystem limits none of these keys'],
  ['reset a', 'must be a kind of reset'],
  ['reset a pcie', 'needs --port'],
  ['reset a power --assert', '--assert does not go with power'],
  ['advance a 1500', 'a number with a unit'],
])('"%s" is misuse', async ([line, reason]) => {
  const { code, stdout, stderr } = await runVssd(line.split(' '), { env: await nowhere() });
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(/^vssd: .*\n$/);
  expect(stderr).toContain(reason);
});

test('a client command loads no server code, and says how to start a fleet', async ({
  scratch,
}) => {
  const log = join(scratch, 'loaded');
  const hooks = join(scratch, 'hooks.mjs');
  writeFileSync(
    hooks,
    `import { appendFileSync } from 'node:fs';
     import { register } from 'node:module';
     import { isMainThread } from 'node:worker_threads';
     if (isMainThread) register(import.meta.url);
     export function load(url, context, next) {
       appendFileSync(${JSON.stringify(log)}, url + '\\n');
       return next(url, context);
     }`,
  );
  const env = { ...(await nowhere()), NODE_OPTIONS: `--import ${pathToFileURL(hooks)}` };
  const { code, stderr } = await runVssd(['list'], { env });
  expect(code).toBe(1);
  expect(stderr).toContain(`cannot reach vssd at ${env.VSSD_ADDRESS}; start it with "vssd up"`);

  const urls = readFileSync(log, 'utf8').trim().split('\n');
  const packages = urls.flatMap((url) => /.*node_modules\/((@[^/]+\/)?[^/]+)/.exec(url)?.[1] ?? []);
  expect([...new Set(packages)].sort()).toEqual([
    '@bufbuild/protobuf',
    '@grpc/grpc-js',
    'commander',
  ]);

  const sources = urls
    .filter((url) => url.includes('/apps/cli/dist/'))
    .flatMap((url) => JSON.parse(readFileSync(new URL(`${url}.map`), 'utf8')).sources);
  expect(sources).toContain('../src/commands/list.ts');
  const server =
    /\/(fleet|port|bridge|subsystem|reset|gateway|all-in-one|server|grpc|records|store|drive|spec)\/src\/|node_modules/;
  expect(sources.filter((source) => server.test(source))).toEqual([]);
});
