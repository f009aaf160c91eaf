import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect } from 'vitest';
import { test } from '../support/cli.js';
import { lacks } from '../support/tools.js';

/** Each failure's message, as another project's XML parser reads it. */
const READ_JUNIT = `
import json, sys, xml.etree.ElementTree as xml
root = xml.parse(sys.argv[1]).getroot()
print(json.dumps([root.attrib, len(list(root.iter('testcase'))), [each.get('message') for each in root.iter('failure')]]))
`;

test('announces its changes, and reports the selected groups as JSON', async ({ vssd, drive }) => {
  const { code, stdout, stderr } = await vssd([
    'conformance',
    drive.name,
    '--group',
    'vpd,bridging',
    '--json',
    '--timeout',
    '20s',
  ]);
  expect(code, stderr).toBe(0);
  expect(stderr).toContain('this run assigns EIDs');
  expect(stderr).not.toContain('resets');
  const { results, failed } = JSON.parse(stdout);
  expect(failed).toBe(0);
  expect([...new Set(results.map(({ group }) => group))]).toEqual(['bridging', 'vpd']);
  expect([...new Set(results.map(({ target }) => target.split('/')[0]))]).toEqual([
    'pcie0',
    'pcie1',
    'smbus',
  ]);
});

test("exits 1 with a failure's bytes, and writes valid JUnit whatever the drive says", async ({
  vssd,
  newDrive,
  scratch,
  skip,
}) => {
  skip(lacks('python3'));
  const serial = Buffer.from('\x00\x1b[2J<a>&"]]>\xff', 'latin1').toString('hex');
  const quirks = [{ name: 'odd', action: `patch=24:${serial}`, command: 'identify' }];
  const drive = await newDrive({ profile: 'single-port', quirks });
  const file = join(scratch, 'junit.xml');
  const { code, stdout } = await vssd([
    'conformance',
    drive.name,
    '--group',
    'commands',
    '--junit',
    file,
    '--timeout',
    '20s',
  ]);
  expect(code).toBe(1);
  expect(stdout).toContain('FAIL  commands/identify on pcie0/0');
  expect(stdout).toMatch(/< pcie0 EID 9: 84 90 00 00 .* 00 1B 5B 32 4A/);
  expect(stdout).not.toContain('\x1b');

  const [totals, cases, messages] = JSON.parse(execFileSync('python3', ['-c', READ_JUNIT, file]));
  expect(totals).toMatchObject({ failures: '1', tests: String(cases) });
  expect(messages[0]).toContain('"\\u0000\\u001b[2J<a>&"]]>\xff');
});

test('names the groups when one is unknown', async ({ vssd }) => {
  const { code, stderr } = await vssd(['conformance', 'any', '--group', 'vdp']);
  expect(code).toBe(2);
  expect(stderr).toContain('The groups are mctp, bridging');
});
