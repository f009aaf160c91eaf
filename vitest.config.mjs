import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { dockerPool } from './e2e/docker/pool.js';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const { paths } = JSON.parse(readFileSync(path('tsconfig.base.json'), 'utf8')).compilerOptions;
const alias = Object.entries(paths).map(([name, [file]]) => ({
  find: new RegExp(`^${name}$`),
  replacement: path(file),
}));

const project = (name, test) => ({
  resolve: { alias },
  test: { name, testTimeout: 60_000, hookTimeout: 60_000, isolate: false, ...test },
});

/** The one end-to-end suite, against a fleet of the given shape. */
const suite = (shape) =>
  project(shape, {
    include: ['e2e/suite/**/*.test.js'],
    globalSetup: ['e2e/support/shared-fleet.js'],
  });

export default defineConfig({
  test: {
    maxWorkers: 2,
    // tools/tiers.mjs says which command runs each of these.
    projects: [
      project('unit', { include: ['{apps,libs/*}/*/src/**/*.test.js', 'tools/**/*.test.js'] }),
      suite('single'),
      suite('split'),
      project('standalone', { include: ['e2e/standalone/**/*.test.js'] }),
      project('shipping', {
        include: ['e2e/shipping/**/*.test.js'],
        globalSetup: ['e2e/docker/setup.js'],
        pool: dockerPool,
        testTimeout: 600_000,
        hookTimeout: 600_000,
      }),
      project('kernel', {
        include: ['e2e/kernel/**/*.test.js'],
        globalSetup: ['e2e/support/shared-fleet.js'],
        fileParallelism: false,
        // A project that runs one file at a time cannot share its turn with the others.
        sequence: { groupOrder: 1 },
        testTimeout: 300_000,
      }),
    ],
  },
});
