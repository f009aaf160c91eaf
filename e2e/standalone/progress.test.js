import { describe, expect } from 'vitest';
import { test } from '../support/servers.js';
import { shellWith } from '../support/shell.js';
import { lacks } from '../support/tools.js';

const ERASE = '\r\x1b[K';

describe.skipIf(lacks('script'))('progress', () => {
  test('shows on a terminal, is erased before the result, and stays out of pipes', async ({
    up,
    scratch,
  }) => {
    const shell = shellWith(scratch, (await up()).address);
    const { stdout } = await shell("script -qec 'vssd create ssd --count 3' /dev/null");
    const lines = stdout.split(ERASE);
    expect(lines[1]).toMatch(/^creating \(\d+ s\)$/);
    expect(lines.at(-1)).toBe('created ssd-0 to ssd-2\r\n');
    expect(await shell('vssd create piped')).toEqual({
      code: 0,
      stdout: 'created piped\n',
      stderr: '',
    });
  });
});
