// Apart from the root's projects, so that `npm test` needs no guest.
import { defineConfig } from 'vitest/config';
import { project } from '../../vitest.config.mjs';

export default defineConfig(
  project('kernel', {
    include: ['e2e/kernel/**/*.test.js'],
    globalSetup: ['e2e/support/shared-fleet.js'],
    fileParallelism: false,
    testTimeout: 300_000,
  }),
);
