// No test may drop out of CI: each file is in a tier, and .ci/run runs each tier.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { TIERS } from './tiers.mjs';
import { ROOT } from './workspace.mjs';

const output = (command, ...args) => execFileSync(command, args, { cwd: ROOT, encoding: 'utf8' });
const textOf = (file) => readFileSync(join(ROOT, file), 'utf8');

test('every test file, and every project of Vitest, belongs to a tier', () => {
  const listed = JSON.parse(output('node_modules/.bin/vitest', 'list', '--filesOnly', '--json'));
  expect(new Set(listed.map(({ projectName }) => projectName))).toEqual(
    new Set(Object.values(TIERS).flat()),
  );

  const inTiers = listed.map(({ file }) => relative(ROOT, file));
  const testFiles = output('git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')
    .split('\0')
    .filter((file) => /\.(test|spec)\.\w+$|(^|\/)test_\w+\.py$/.test(file))
    .filter((file) => existsSync(join(ROOT, file)));
  // These two are examples of a user's own tests. docs/testcontainers.md says how they are checked.
  expect(testFiles.filter((file) => !inTiers.includes(file)).sort()).toEqual([
    'examples/python/test_container.py',
    'examples/testcontainers/fan-control.test.js',
  ]);
});

test.for(Object.keys(TIERS))('CI runs the tier %s', (tier) => {
  expect(JSON.parse(textOf('package.json')).scripts[tier]).toBe(`node tools/test.mjs ${tier}`);
  const command = tier === 'test' ? 'npm test' : `npm run ${tier}`;
  expect(textOf('.ci/run').split('\n')).toContain(`tier ${command}`);
});
