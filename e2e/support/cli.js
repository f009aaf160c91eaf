import { expect } from 'vitest';
import { test as base, uniqueName } from './fixtures.js';

export const test = base.extend({
  /** `cli('show NAME', ...more)` runs a command that must succeed, and returns what it printed. */
  async cli({ vssd }, use) {
    await use(async (line, ...more) => {
      const { code, stdout, stderr } = await vssd([...line.split(' '), ...more]);
      expect(code, stderr).toBe(0);
      const text = Buffer.from(stdout, 'latin1').toString();
      return line.includes('--json') ? JSON.parse(text) : text;
    });
  },

  /** A new word for names and labels. Drives with the label `test=WORD` are deleted afterwards. */
  async own({ client }, use) {
    const word = uniqueName();
    await use(word);
    const deletions = [];
    for await (const { name } of client.listDrives({ test: word })) deletions.push(name);
    await Promise.all(deletions.map((name) => client.drive(name).delete()));
  },
});
