import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { output, ROOT } from '../support/processes.js';

/** The folders of the workspace whose code is in a bundle. */
function bundledInto(root) {
  const dist = join(ROOT, root, 'dist');
  const sources = readdirSync(dist)
    .filter((name) => name.endsWith('.map'))
    .flatMap((name) => JSON.parse(readFileSync(join(dist, name), 'utf8')).sources)
    .map((source) => relative(ROOT, resolve(dist, source)));
  return [...new Set(sources.flatMap((path) => /^(?:apps|libs\/[^/]+)\/[^/]+/.exec(path) ?? []))];
}

async function nx(...args) {
  return JSON.parse(await output(process.execPath, ['tools/nx.mjs', ...args], { cwd: ROOT }));
}

// Unless nx.json tells it to read imports, Nx keeps a cached bundle after a library has changed.
test('Nx knows every project that goes into a bundle', async () => {
  const { nodes, dependencies } = (await nx('graph', '--print')).graph;
  for (const project of ['cli', 'client']) {
    const known = new Set([project]);
    for (const name of known) for (const { target } of dependencies[name]) known.add(target);
    const bundled = bundledInto(nodes[project].data.root);
    expect(bundled).toContain('libs/protocol/wire');
    expect([...known].map((name) => nodes[name].data.root)).toEqual(
      expect.arrayContaining(bundled),
    );
  }
});

test('a project has the targets that its files call for', async () => {
  const { nodes } = (await nx('graph', '--print')).graph;
  const commandOf = (project, target) => nodes[project].data.targets[target]?.options.command;
  expect(commandOf('wire', 'lint')).toBe('eslint --max-warnings 0 libs/protocol/wire');
  expect(commandOf('wire', 'test')).toBe('vitest run --project unit libs/protocol/wire/');
  expect(commandOf('examples', 'lint')).toContain('tools/lint-scripts.mjs examples');
  // It is written in C.
  expect(nodes.preload.data.targets).toEqual({});
});

test('a change affects what builds on it, up to the end-to-end tests, and nothing below', async () => {
  const affectedBy = (file) => nx('show', 'projects', '--affected', '--json', `--files=${file}`);
  const affected = await affectedBy('libs/protocol/dissect/src/index.ts');
  expect(affected).toEqual(expect.arrayContaining(['dissect', 'cli', 'e2e']));
  expect(affected).not.toContain('wire');
  expect(await affectedBy('e2e/suite/time.test.js')).toEqual(['e2e']);
});
