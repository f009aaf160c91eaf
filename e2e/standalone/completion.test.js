import { expect } from 'vitest';
import { shellWith } from '../support/shell.js';
import { test } from '../support/servers.js';

test('bash completes commands, options, drives and their endpoints', async ({ up, scratch }) => {
  const { address, client } = await up([]);
  for (const name of ['ssd0', 'ssd1', 'other']) await client.createDrive(name);
  const lines = {
    'vssd sna': 'snapshot',
    'vssd snapshot re': 'restore',
    'vssd health ssd0 --cl': '--clear',
    'vssd show ss': 'ssd0 ssd1',
    'vssd health ssd0 --endpoint sm': 'smbus/0 smbus/1',
    'vssd serve s': 'subsystem',
    'vssd exec ssd0 -- ': '',
  };
  const press = (line) =>
    `COMP_LINE='${line}'; COMP_POINT=${line.length}; _vssd; echo "\${COMPREPLY[*]}"`;
  const script = ['source <(vssd completion bash)', ...Object.keys(lines).map(press)].join('\n');
  const { stdout } = await shellWith(scratch, address)(script);
  expect(stdout.split('\n').slice(0, -1)).toEqual(Object.values(lines));
});
