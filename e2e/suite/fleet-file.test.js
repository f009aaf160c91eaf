import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { test as base } from '../support/cli.js';

const test = base.extend({
  /** Applies a file of these entries, saved as Windows PowerShell would. */
  async apply({ vssd, scratch, own }, use) {
    await use((entries, ...options) => {
      const lines = entries.map((entry) => `  - { labels: { test: ${own} }, ${entry} }`);
      const text = ['\uFEFFversion: 1', 'drives:', ...lines].join('\r\n');
      writeFileSync(join(scratch, 'fleet.yaml'), text, 'utf16le');
      return vssd(['apply', '-f', 'fleet.yaml', ...options], { cwd: scratch });
    });
  },
});

test('a file is applied as written, and again without loss', async ({ apply, client, own }) => {
  const entry = `name: ${own}, clock: MANUAL, identity: { firmware: 1.10, serial: 0123, vendorId: ABCDh }`;
  expect((await apply([entry], '--dry-run')).stdout).toBe(
    'would create 1 drive; 0 existed already\n',
  );
  expect((await apply([entry])).stdout).toBe('created 1 drive; 0 existed already\n');
  const drive = client.drive(own);
  expect(await drive.endpoint().identifyController()).toMatchObject({
    firmware: '1.10',
    serial: '0123',
    vendorId: 0xabcd,
  });

  await drive.advance(7);
  const reordered = `identity: { vendorId: 0xABCD, serial: "0123", firmware: "1.10" }, name: ${own}, clock: manual`;
  const again = await apply([reordered, `name: ${own}-new`], '--json');
  expect(JSON.parse(again.stdout)).toEqual({ created: 1, existing: 1 });
  expect((await drive.inspect()).clockMs).toBe(7);
});

test('a wrong file changes nothing', async ({ apply, cli, own }) => {
  expect(await apply([`name: ${own}`, `name: ${own}-b, timing: relistic`])).toMatchObject({
    code: 1,
    stderr:
      'vssd: fleet.yaml, line 4: drives[1].timing: must be instant or realistic, not "relistic"; did you mean realistic?\n',
  });
  expect(await cli(`list --json --label test=${own}`)).toEqual([]);
});

test('a file of several batches is all or nothing', async ({ apply, cli, client, own }) => {
  await client.createDrive(own, { profile: 'single-port', labels: { test: own } });
  const many = `name: ${own}, count: 1001`;
  expect(await apply([many, `name: ${own}`])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(own),
  });
  const onBackplane = (clock) => `name: ${own}-${clock}, backplane: ${own}, clock: ${clock}`;
  expect(await apply([onBackplane('real'), many, onBackplane('manual')])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('need the same clock'),
  });
  expect(await cli(`list --json --label test=${own}`)).toHaveLength(1);

  expect((await apply([many])).stdout).toBe('created 1001 drives; 0 existed already\n');
  expect(await cli(`list --json --label test=${own}`)).toHaveLength(1002);
});
