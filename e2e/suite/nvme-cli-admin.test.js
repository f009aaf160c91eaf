import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { flagsOf, test as base } from '../support/exec.js';
import { reset } from '../support/resets.js';
import { lacks } from '../support/tools.js';

const test = base.extend({
  async drive({ newDrive }, use) {
    await use(await newDrive({ clock: 'manual' }));
  },

  /** `nvme('id-ns -n 1')` must succeed, and returns what it printed. */
  async nvme({ drive, shell }, use) {
    const sh = shell(drive);
    await use(async (line, device = 'mctp:1,9') => {
      const { code, text } = await sh(`nvme ${line} ${device}`);
      expect(code, `nvme ${line}: ${text}`).toBe(0);
      return text;
    });
  },

  async json({ nvme }, use) {
    await use(async (line, device) => JSON.parse(await nvme(`${line} -o json`, device)));
  },
});

const ids = (text) => [...text.matchAll(/^\[ *\d+\]:(\w+)/gm)].map(([, id]) => Number(id));

describe.skipIf(lacks('cc', 'nvme'))('nvme-cli over MCTP', () => {
  test('identifies, and manages a namespace', async ({ nvme, json }) => {
    expect(await json('id-ctrl', 'mctp:1,10:2')).toMatchObject({ cntlid: 2, oacs: 0x45f });
    expect(ids(await nvme('list-ctrl'))).toEqual([0, 1, 2]);
    expect(await json('primary-ctrl-caps -c 1')).toMatchObject({ cntlid: 1, portid: 1 });
    expect(await nvme('list-secondary')).toMatch(/Number of Identifiers +: 0\n/);

    expect(await nvme('create-ns -s 4096 -c 4096 -b 512 -m 1')).toContain('created nsid:2');
    expect([ids(await nvme('list-ns')), ids(await nvme('list-ns -a'))]).toEqual([[1], [1, 2]]);
    await nvme('attach-ns -n 2 -c 0,2');
    expect(ids(await nvme('list-ctrl -n 2'))).toEqual([0, 2]);
    expect(ids(await nvme('changed-ns-list-log'))).toEqual([2]);
    await nvme('format -n 2 -l 1 -s 2 --force');
    const namespace = await json('id-ns -n 2');
    expect(namespace).toMatchObject({ nsze: 512, flbas: 1, nmic: 1 });
    expect(await nvme('ns-descs -n 2')).toContain(`nguid   : ${namespace.nguid}`);
    await nvme('detach-ns -n 2 -c 0');
    expect(ids(await nvme('list-ctrl -n 2'))).toEqual([2]);
    await nvme('delete-ns -n 2');
    expect(ids(await nvme('list-ns -a'))).toEqual([1]);
  });

  test('updates the firmware', async ({ drive, nvme, json, scratch }) => {
    const image = join(scratch, 'image');
    writeFileSync(image, Buffer.concat([Buffer.from('2.1.0-rc')], 10_000));
    await nvme(`fw-download -f ${image}`);
    await nvme('fw-commit -s 2 -a 1');
    expect(await nvme('fw-log')).toMatch(/afi +: 0x21\n.*\nfrs2 .*\(2\.1\.0-rc\)/);
    expect((await json('id-ctrl')).fr).toBe('1.0.0   ');
    await reset(drive, 'subsystem');
    const flags = Object.values(await flagsOf(drive));
    expect(flags.map((each) => each & 0x0080)).toEqual(Array(7).fill(0x0080));
    expect((await json('id-ctrl', 'mctp:3,9:1')).fr).toBe('2.1.0-rc');
  });

  test('follows a self-test and a sanitize that fail', async ({ drive, nvme, vssd }) => {
    const set = await vssd(['set', drive.name, 'self-test-fails=true', 'sanitize-fails=true']);
    expect(set).toMatchObject({ code: 0, stderr: '' });
    await nvme('admin-passthru -o 0x14 --cdw10=1');
    await drive.advance(1000);
    expect(await nvme('self-test-log')).toContain('Current Completion : 20%');
    await drive.advance(4000);
    expect(await nvme('self-test-log')).toMatch(/Result\[0\]:\n +Operation Result +: 0x7\n/);

    await nvme('sanitize -a 4');
    await drive.advance(2500);
    expect(await nvme('sanitize-log')).toMatch(/\(SPROG\) : +32768\n.*\(SSTAT\) : +0x2\n/);
    await drive.advance(2500);
    expect(await nvme('sanitize-log')).toMatch(/\(SSTAT\) : +0x3\n/);
  });

  test('reads the logs', async ({ drive, nvme, json, vssd, scratch }) => {
    expect((await vssd(['set', drive.name, 'telemetry=true', 'spare=42'])).code).toBe(0);
    await drive.submit(0, { opcode: 0xc0, nsid: 7 });
    expect(Number((await json('smart-log')).avail_spare)).toBe(42);
    expect((await json('error-log')).errors[0]).toMatchObject({ error_count: 1, nsid: 7 });
    expect(await nvme('supported-log-pages')).toMatch(/LID 0x81 .*supports 0x1/);
    expect(await nvme('effects-log -c 0')).toMatch(/ACS132 +\[Sanitize +\] 02020003/);
    expect(await nvme('fid-support-effects-log')).toMatch(/FID 7f .*: 00100001/);
    expect(await nvme('mi-cmd-support-effects-log')).toMatch(/MI CMD 0c .*: 00000001/);
    expect(await nvme('get-log -i 3 -l 16 -b')).toBe('\x01\0\0\0\0\0\0\x001.0.0   ');

    for (const [option, page] of [
      ['', 7],
      ['-c', 8],
    ]) {
      const file = join(scratch, `telemetry${page}`);
      await nvme(`telemetry-log ${option} -o ${file}`);
      const command = { opcode: 0x02, cdw10: 0x1fff8000 | page, readLength: 32768 };
      const { data } = await drive.submit(0, command);
      expect(data.readUInt32LE(32768 - 508), 'the last block').toBe(63);
      expect(readFileSync(file).equals(data), `page ${page}`).toBe(true);
    }
  });

  test('gets the features that the host has set', async ({ drive, nvme, scratch }) => {
    const host = `/dev/vssd/${drive.name}/nvme0`;
    const file = join(scratch, 'metadata');
    writeFileSync(file, Buffer.concat([Buffer.from('\x01\0\x0a\0\x05\0Linux')], 4096));
    await nvme('set-feature -f 4 -v 330', host);
    await nvme(`set-feature -f 0x7e -l 4096 -d ${file}`, host);
    expect(await nvme('get-feature -n 1 -f 4')).toContain('Current value:0x0000014a');
    expect(await nvme('get-feature -n 1 -f 4 -s 1')).toContain('Default value:0x00000157');
    expect(await nvme('get-feature -n 1 -f 0x7e -b')).toBe(readFileSync(file, 'latin1'));
  });

  test('discovers the security protocols', async ({ nvme, json, scratch }) => {
    const file = join(scratch, 'payload');
    writeFileSync(file, Buffer.alloc(16));
    expect(await nvme('security-recv -p 0 -x 16 -t 16')).toContain('00 00 00 00 00 00 00 01 00');
    expect(await nvme(`security-send -p 0 -t 16 -f ${file}`)).toContain('Success');
    await expect(nvme(`security-send -p 1 -t 16 -f ${file}`)).rejects.toThrow('Invalid Field');
    expect(Number((await json('smart-log')).num_err_log_entries)).toBe(1);
  });
});
