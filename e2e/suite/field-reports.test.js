// The examples check themselves. Those in JavaScript run inside this process, which is cheaper.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { test, uniqueName } from '../support/fixtures.js';
import { ROOT, run } from '../support/processes.js';
import { range } from '../support/reference.js';
import { lacks } from '../support/tools.js';

const REPORTS = join(ROOT, 'examples/field-reports');
const files = readdirSync(REPORTS).filter((file) => /^\d/.test(file));
const withEnding = (ending) => files.filter((file) => file.endsWith(ending));

/** Runs a module as a program, and returns what it printed. */
async function printedBy(path, address, ...args) {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  const { argv } = process;
  vi.stubEnv('VSSD_ADDRESS', address);
  process.argv = [argv[0], path, ...args];
  onTestFinished(() => {
    process.argv = argv;
    vi.unstubAllEnvs();
    log.mockRestore();
  });
  // A module runs only once under each name.
  await import(/* @vite-ignore */ `${path}?run=${uniqueName()}`);
  return log.mock.calls.map((parts) => `${parts.join(' ')}\n`).join('');
}

test('there are 23 reports, each with its source and a row in the list', () => {
  expect(files.map((file) => parseInt(file, 10))).toEqual(range(23, 1));
  const list = readFileSync(join(REPORTS, 'README.md'), 'utf8');
  for (const file of files) {
    expect(readFileSync(join(REPORTS, file), 'utf8'), file).toMatch(/^(#|\/\/) Source: \w/m);
    expect(list).toContain(`(${file})`);
  }
});

test.for(withEnding('.mjs'))('%s', async (file, { address }) => {
  expect(await printedBy(join(REPORTS, file), address)).not.toBe('');
});

test.for(['per-endpoint', 'shared'])('failover, %s', async (instances, { address }) => {
  const printed = await printedBy(join(ROOT, 'examples/failover/failover.mjs'), address, instances);
  const seen = instances === 'shared' ? 'no change flagged' : 'temperature changed';
  expect(printed).toContain(`standby: 65 C, ${seen}\n`);
  const page = readFileSync(join(ROOT, 'examples/failover/README.md'), 'utf8');
  expect(page).toContain(`failover.mjs ${instances}\n${printed}\`\`\``);
});

// Two of them wait out libnvme's timeout of 5 s, so they all run side by side.
describe.skipIf(lacks('nvme', 'cc'))(
  'with nvme-cli',
  { concurrent: true, timeout: 180_000 },
  () => {
    test.for(withEnding('.sh'))('%s', async (file, { address, expect }) => {
      const env = { VSSD_ADDRESS: address };
      const { code, stdout, stderr } = await run(join(REPORTS, file), [], { env });
      expect(code, stdout + stderr).toBe(0);
      expect(stdout).toMatch(/^\$ .*nvme /m);
    });
  },
);
