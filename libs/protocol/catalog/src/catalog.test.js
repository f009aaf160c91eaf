import { expect, test } from 'vitest';
import { COMMANDS, Features, LOG_PAGES } from './index';

// A lookup takes the first match, so a second descriptor would be ignored, by the policy too.
test.each([
  ['command name', COMMANDS.map(({ name }) => name)],
  ['opcode of a set', COMMANDS.map(({ set, opcode }) => `${set} ${opcode}`)],
  ['log page', LOG_PAGES.map(({ id }) => id)],
  ['feature', Object.values(Features).map(({ id }) => id)],
])('no %s is listed twice', (_, keys) => {
  expect(keys.filter((key, index) => keys.indexOf(key) !== index)).toEqual([]);
});
