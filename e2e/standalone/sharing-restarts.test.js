import { createHash } from 'node:crypto';
import { describe, expect } from 'vitest';
import { outcomeOf } from '../support/failures.js';
import { run } from '../support/processes.js';
import { eventually } from '../support/servers.js';
import { namesIn, test } from '../support/sharing.js';
import { lacks } from '../support/tools.js';

const TENANTS = { a: {}, b: {} };
const UNSIGNED = /^PERMISSION_DENIED: snapshot: was not signed.*--allow-unsigned-snapshots/;

/** Changes a snapshot as anybody can, so that its checksum is right again. */
function edited(snapshot, edit) {
  const file = JSON.parse(snapshot);
  edit(file);
  file.checksum = createHash('sha256').update(JSON.stringify(file.drive)).digest('hex');
  return Buffer.from(JSON.stringify(file));
}

describe.skipIf(lacks('redis-server'))('across a crash', () => {
  test('tenants, expiry and the key for snapshots last', async ({ redis, share }) => {
    const first = await share(TENANTS, ['--redis', redis.url]);
    const kept = await first.a.createDrive('kept', { ttlMs: 3_600_000 });
    await kept.renew(7_200_000);
    const [definition, snapshot] = [await kept.definition(), await kept.snapshot()];
    await first.b.createDrive('leaked', { ttlMs: 500 });
    const endMs = Date.now() + 500;
    await first.stop('SIGKILL');
    await eventually(() => Date.now()).toBeGreaterThan(endMs);

    const { a, b } = await share(TENANTS, ['--redis', redis.url]);
    expect(await namesIn(b)).toEqual([]);
    expect(await a.drive('kept').definition()).toEqual(definition);
    await a.drive('kept').restore(snapshot);

    await a.drive('kept').renew(1);
    const records = async () =>
      (await run('redis-cli', ['-u', redis.url, 'keys', 'vssd:*}:*'])).stdout;
    await eventually(records).toBe('vssd:keys:{snapshots}:snapshots\n');
  });
});

test('several tenants restore only what the fleet has signed, unless that is allowed', async ({
  share,
}) => {
  const { a, b } = await share(TENANTS);
  const drive = await a.createDrive('ssd');
  const snapshot = await drive.snapshot();
  const reformatted = Buffer.from(JSON.stringify(JSON.parse(snapshot), null, 2));
  await b.fork('copy', reformatted);

  const unsigned = edited(snapshot, (file) => delete file.signature);
  const gutted = edited(snapshot, (file) => (file.drive.units[0].subsystem.state = {}));
  for (const bytes of [unsigned, gutted]) {
    expect(await outcomeOf(drive.restore(bytes))).toMatch(UNSIGNED);
    expect(await outcomeOf(a.fork('fork', bytes))).toMatch(UNSIGNED);
  }
  const deep = snapshot
    .toString()
    .replace('"drive":{', `$&"x":${'['.repeat(1e5)}${']'.repeat(1e5)},`);
  expect(await outcomeOf(drive.restore(Buffer.from(deep)))).toMatch(/^INVALID_ARGUMENT: snapshot/);
  expect(await namesIn(a)).toEqual(['ssd']);
  expect((await drive.endpoint().health()).temperatureCelsius).toBe(35);

  const lenient = await share(TENANTS, ['--allow-unsigned-snapshots']);
  await lenient.a.fork('from-elsewhere', snapshot);
  const foreign = await (await lenient.a.fork('unsigned', unsigned)).snapshot();
  expect(await outcomeOf(drive.restore(foreign))).toMatch(UNSIGNED);
});
