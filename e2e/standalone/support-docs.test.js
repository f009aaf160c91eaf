import { expect, test } from 'vitest';
import { ROOT, run } from '../support/processes.js';

test('the support matrix, the slot diagram and the list of events are current', async () => {
  const result = await run(process.execPath, ['tools/support-docs.mjs', '--check'], { cwd: ROOT });
  expect(result).toMatchObject({ code: 0, stderr: '' });
});

test('the API reference is current', async () => {
  const result = await run(process.execPath, ['tools/api-docs.mjs', '--check'], { cwd: ROOT });
  expect(result).toMatchObject({ code: 0, stderr: '' });
});
