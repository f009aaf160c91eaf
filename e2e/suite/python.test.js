import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { test, uniqueName } from '../support/fixtures.js';
import { ROOT, run } from '../support/processes.js';
import { lacks } from '../support/tools.js';

const PYTHON = '/usr/bin/python3';
const MODULES = ['grpc', 'google/protobuf'].map((name) => `/usr/lib/python3/dist-packages/${name}`);

describe.skipIf(lacks('protoc', PYTHON, ...MODULES))('the Python example', () => {
  test('creates a drive and polls it, from proto/ alone', async ({ address, client, scratch }) => {
    const protos = readdirSync(join(ROOT, 'proto/vssd/v1')).map((name) => `proto/vssd/v1/${name}`);
    const generate = ['-I', 'proto', `--python_out=${scratch}`, ...protos];
    expect(await run('protoc', generate, { cwd: ROOT })).toMatchObject({ code: 0, stderr: '' });

    const name = uniqueName();
    const result = await run(PYTHON, [join(ROOT, 'examples/python/poll_drive.py'), name], {
      env: { PYTHONPATH: scratch, VSSD_ADDRESS: address },
    });
    expect(result).toMatchObject({ code: 0, stderr: '' });
    expect(result.stdout.split('\n')).toEqual([
      `created ${name} with 4 endpoints`,
      'smbus/0: 55 C, changed: CTEMP',
      'smbus/0: 55 C, changed: none',
      'smbus/1: 55 C, changed: CTEMP',
      '',
    ]);
    await expect(client.drive(name).definition()).rejects.toMatchObject({ code: 5 });
  });
});
