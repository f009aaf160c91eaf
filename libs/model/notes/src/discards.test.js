import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { DISCARDS } from './discards';

test('the manual lists every reason for a discard, with its flag', () => {
  const manual = readFileSync(new URL('../../../../docs/mctp.md', import.meta.url), 'utf8');
  for (const [reason, [, flag]] of Object.entries(DISCARDS)) {
    const row = manual.split('\n').find((line) => line.startsWith(`| \`${reason}\``));
    expect(row, reason).toBeDefined();
    if (flag !== 0) expect(row, reason).toContain(`(${Math.log2(flag)})`);
  }
});
