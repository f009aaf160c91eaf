import { expect, test } from 'vitest';
import { ROOT, run } from '../support/processes.js';

test.for(['api-docs', 'fault-docs', 'support-docs'])('what %s writes is current', async (tool) => {
  const result = await run(process.execPath, [`tools/${tool}.mjs`, '--check'], { cwd: ROOT });
  expect(result).toMatchObject({ code: 0, stderr: '' });
});
