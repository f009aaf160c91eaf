import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import ts from 'typescript';
import { expect, onTestFinished, test } from 'vitest';

// The linter refuses circles between projects. This refuses them between files, and counts imports
// of types too, which a bundler never sees.

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.base.json'), ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);

function importsOf(file) {
  return ts
    .preProcessFile(ts.sys.readFile(file))
    .importedFiles.filter(({ fileName }) => /^(\.|@vssd\/)/.test(fileName))
    .map(({ fileName }) => ts.resolveModuleName(fileName, file, options, ts.sys))
    .flatMap(({ resolvedModule }) => resolvedModule?.resolvedFileName ?? []);
}

/** Each import that closes a circle among the sources, as the way round that circle. */
function circlesIn(directory, include) {
  const exclude = ['**/node_modules', '**/generated'];
  const unvisited = new Set(ts.sys.readDirectory(directory, ['.ts', '.tsx'], exclude, include));
  expect(unvisited.size).toBeGreaterThan(0);
  const circles = [];
  const visit = (file, way) => {
    if (way.includes(file)) circles.push([...way.slice(way.indexOf(file)), file]);
    if (unvisited.delete(file)) for (const next of importsOf(file)) visit(next, [...way, file]);
  };
  for (const file of unvisited) visit(file, []);
  return circles.map((circle) => circle.map((file) => relative(directory, file)).join(' > '));
}

test('no source file imports itself by way of others', () => {
  expect(circlesIn(ROOT, ['apps/*/src', 'libs/*/*/src'])).toEqual([]);
});

test('a circle is found even if it runs through types and re-exports', () => {
  const directory = mkdtempSync(join(tmpdir(), 'vssd-circles-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  writeFileSync(join(directory, 'a.ts'), "import './b'; import './c';");
  writeFileSync(join(directory, 'b.ts'), "export * from './c';");
  writeFileSync(join(directory, 'c.ts'), "import type { A } from './a';");
  expect(circlesIn(directory, ['*'])).toEqual(['a.ts > b.ts > c.ts > a.ts']);
});
