import { readdirSync, readFileSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, run } from '../support/processes.js';

/** The folders of the workspace whose code is in a bundle. */
function bundledInto(root) {
  const dist = join(ROOT, root, 'dist');
  const sources = readdirSync(dist)
    .filter((name) => name.endsWith('.map'))
    .flatMap((name) => JSON.parse(readFileSync(join(dist, name), 'utf8')).sources)
    .map((source) => relative(ROOT, resolve(dist, source)));
  return [...new Set(sources.flatMap((path) => /^(?:apps|libs\/[^/]+)\/[^/]+/.exec(path) ?? []))];
}

// Unless nx.json tells it to read imports, Nx keeps a cached bundle after a library has changed.
test('Nx knows every project that goes into a bundle', async () => {
  const { code, stdout, stderr } = await run(
    process.execPath,
    ['tools/nx.mjs', 'graph', '--print'],
    {
      cwd: ROOT,
    },
  );
  expect(code, stderr).toBe(0);
  const { nodes, dependencies } = JSON.parse(stdout).graph;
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
