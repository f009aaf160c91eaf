import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { ROOT, run } from '../support/processes.js';
import { lacks } from '../support/tools.js';

const PYTHON = '/usr/bin/python3';
const PACKAGES = '/usr/lib/python3/dist-packages';
const SERVICES = ['Bus', 'Device', 'Fleet', 'Host', 'Management', 'Message'].map(
  (name) => `vssd.v1.${name}Service`,
);

describe.skipIf(lacks(PYTHON, `${PACKAGES}/grpc`, `${PACKAGES}/google/protobuf`))('grpcio', () => {
  test('with no proto files, it checks health, learns the API by reflection and calls it', async ({
    address,
    drive,
  }) => {
    const { code, stdout, stderr } = await run(PYTHON, [
      join(ROOT, 'e2e/support/reflect.py'),
      address,
      drive.name,
    ]);
    expect(code, stderr).toBe(0);
    const found = JSON.parse(stdout);
    expect(found.services).toEqual(expect.arrayContaining(SERVICES));
    expect(found.services.filter((name) => name.includes('internal'))).toEqual([]);
    for (const name of ['', ...SERVICES]) expect(found.health[name], name).toBe('SERVING');
    expect(found.health.nothing).toBe('NOT_FOUND');
    expect(found.poll.health).toMatchObject({ temperatureCelsius: 35, driveFunctional: true });
    expect(found.garbage).toMatch(/^(INTERNAL|INVALID_ARGUMENT)$/);
  });
});
