import { describe, expect } from 'vitest';
import { outcomeOf } from '../support/failures.js';
import { test as base, uniqueName } from '../support/fixtures.js';
import { range } from '../support/reference.js';

const test = base.extend({
  /** The fleet service, and a prefix for names. Drives that have it are deleted after the test. */
  async own({ client }, use) {
    const prefix = uniqueName('f');
    const names = async (labels) => {
      const found = [];
      for await (const { name } of client.listDrives(labels))
        if (name.startsWith(prefix)) found.push(name);
      return found;
    };
    await use({ fleet: client.api.fleet, prefix, names });
    await Promise.all((await names()).map((name) => client.drive(name).delete()));
  },
});

describe('lifecycle', () => {
  test('a drive is created, read, listed and deleted', async ({
    own: { fleet, prefix: name, names },
  }) => {
    const given = { name, settings: { ports: { pcie1: { endpoints: 2 } } }, labels: { rack: 'a' } };
    const { drive } = await fleet.createDrive({ drive: { ...given, ports: ['ignored'] } });
    expect(drive).toEqual({
      ...given,
      profile: 'dual-port',
      createTime: expect.any(Date),
      ports: ['pcie0', 'pcie1', 'smbus'],
      endpoints: ['pcie0/0', 'pcie1/0', 'pcie1/1', 'smbus/0', 'smbus/1'],
    });
    expect(await fleet.getDrive({ name })).toEqual({ drive });
    expect(await outcomeOf(fleet.createDrive({ drive: given }))).toMatch(/^ALREADY_EXISTS/);
    expect(await names()).toEqual([name]);

    await fleet.deleteDrive({ name });
    expect(await names()).toEqual([]);
    expect(await outcomeOf(fleet.getDrive({ name }))).toBe(
      `NOT_FOUND: there is no drive "${name}"`,
    );
    expect(await outcomeOf(fleet.deleteDrive({ name }))).toMatch(/^NOT_FOUND/);
    expect(await outcomeOf(fleet.deleteDrive({ name, allowMissing: true }))).toBe('OK');
  });

  test('a drive that is created again has the same identity and a new state', async ({
    client,
    own: { prefix },
  }) => {
    const drive = await client.createDrive(prefix);
    const fresh = await drive.inspect();
    await drive.set({ temperatureCelsius: 80 });
    await drive.endpoint().health();
    await drive.delete();
    expect(await (await client.createDrive(prefix)).inspect()).toEqual(fresh);
  });

  test('of many who create or delete one name at once, one succeeds', async ({
    own: { fleet, prefix: name },
  }) => {
    const codes = async (call) =>
      (await Promise.all(range(8).map(() => outcomeOf(call()))))
        .map((each) => each.split(':')[0])
        .sort();
    expect(await codes(() => fleet.createDrive({ drive: { name } }))).toEqual([
      ...Array(7).fill('ALREADY_EXISTS'),
      'OK',
    ]);
    expect(await codes(() => fleet.deleteDrive({ name }))).toEqual([
      ...Array(7).fill('NOT_FOUND'),
      'OK',
    ]);
  });

  test('a batch is created whole or not at all', async ({ own: { fleet, prefix, names } }) => {
    const [a, b, c] = ['a', 'b', 'c'].map((suffix) => ({ name: prefix + suffix }));
    const batch = (drives, options) => fleet.batchCreateDrives({ drives, ...options });
    expect(await outcomeOf(batch([a, { ...b, profile: 'none' }]))).toMatch(
      /^INVALID_ARGUMENT: drives\[1\]\.profile: /,
    );
    expect(await outcomeOf(batch([a, a]))).toMatch(
      /^INVALID_ARGUMENT: drives\[1\]\.name: .* twice/,
    );
    await batch([a, b], { validateOnly: true });
    expect(await names()).toEqual([]);

    await batch([b]);
    expect(await outcomeOf(batch([a, b]))).toMatch(/^ALREADY_EXISTS/);
    const other = { ...b, profile: 'single-port' };
    expect(await outcomeOf(batch([a, other], { allowExisting: true }))).toMatch(
      /^ALREADY_EXISTS: .* other hardware/,
    );
    expect(await names()).toEqual([b.name]);

    const labelled = { ...b, labels: { rack: 'x' } };
    const { drives, existingCount } = await batch([c, labelled, a], { allowExisting: true });
    expect(drives).toMatchObject([c, labelled, a]);
    expect(existingCount).toBe(1);
  });
});

describe('lists and labels', () => {
  test('pages follow the names, also when drives come and go between them', async ({
    own: { fleet, prefix },
  }) => {
    const labels = { owner: prefix };
    const create = (...suffixes) =>
      fleet.batchCreateDrives({
        drives: suffixes.map((each) => ({ name: prefix + each, labels })),
      });
    let pageToken = '';
    async function nextPage() {
      const page = await fleet.listDrives({ pageSize: 2, pageToken, labels });
      pageToken = page.nextPageToken;
      return page.drives.map(({ name }) => name.at(-1)).join('');
    }
    await create('f', 'b', 'h', 'd', 'j');
    expect(await nextPage()).toBe('bd');
    await fleet.deleteDrive({ name: `${prefix}d` });
    await create('a', 'e');
    expect([await nextPage(), await nextPage(), pageToken]).toEqual(['ef', 'hj', '']);
  });

  test('a page holds 100 drives unless told otherwise', async ({ own: { fleet, prefix } }) => {
    const labels = { owner: prefix };
    await fleet.batchCreateDrives({
      drives: range(101).map((index) => ({ name: prefix + index, labels })),
    });
    expect((await fleet.listDrives({ labels })).drives).toHaveLength(100);
    expect((await fleet.listDrives({ labels, pageSize: 2 ** 31 - 1 })).drives).toHaveLength(101);
  });

  test('a filter needs all of its labels, and an update replaces them', async ({
    own: { fleet, prefix, names },
  }) => {
    const [a, b] = [`${prefix}a`, `${prefix}b`];
    const text = 'é "{x}"\n*';
    await fleet.batchCreateDrives({
      drives: [
        { name: a, labels: { rack: '1', note: text } },
        { name: b, labels: { rack: '1', constructor: '' } },
      ],
    });
    expect(await names({ rack: '1' })).toEqual([a, b]);
    expect(await names({ rack: '1', note: text })).toEqual([a]);
    expect(await names({ constructor: '' })).toEqual([b]);

    const { drive } = await fleet.updateDrive({
      drive: { name: a, labels: { rack: '2' }, profile: 'carrier' },
      updateMask: ['labels'],
    });
    expect([drive.labels, drive.profile]).toEqual([{ rack: '2' }, 'dual-port']);
    await fleet.updateDrive({ drive: { name: b } });
    expect(await names({ rack: '1' })).toEqual([]);
  });
});

describe('request ids', () => {
  test('a retried create or delete gives the first result', async ({
    own: { fleet, prefix: name, names },
  }) => {
    const create = { drive: { name }, requestId: uniqueName() };
    const first = await fleet.createDrive(create);
    expect(await fleet.createDrive(create)).toEqual(first);

    const remove = { name, requestId: uniqueName() };
    await fleet.deleteDrive(remove);
    await fleet.createDrive({ drive: { name } });
    await fleet.deleteDrive(remove);
    expect(await names()).toEqual([name]);
  });

  test('a late retry of a create undoes no later change', async ({
    own: { fleet, prefix: name, names },
  }) => {
    const create = { drive: { name, labels: { rack: '1' } }, requestId: uniqueName() };
    await fleet.createDrive(create);
    await fleet.updateDrive({ drive: { name, labels: { rack: '2' } } });
    await fleet.createDrive(create);
    expect(await names({ rack: '2' })).toEqual([name]);
    await fleet.deleteDrive({ name });
    await fleet.createDrive(create);
    expect(await names()).toEqual([]);
  });

  test('a retried poll or event takes effect once', async ({ client: { api }, drive }) => {
    const heat = {
      drive: drive.name,
      conditions: { temperatureCelsius: 50 },
      requestId: uniqueName(),
    };
    const poll = { target: { drive: drive.name }, clear: true, requestId: uniqueName() };
    await api.device.setConditions(heat);
    const polls = await Promise.all(range(3).map(() => api.management.pollSubsystemHealth(poll)));
    expect(polls.map(({ health }) => health.flags.names)).toEqual(Array(3).fill(['CTEMP']));

    await drive.set({ temperatureCelsius: 40 });
    await api.device.setConditions(heat);
    expect(await drive.endpoint().health()).toMatchObject({
      temperatureCelsius: 40,
      flags: { bits: 0 },
    });
    expect(await outcomeOf(api.management.pollSubsystemHealth({ ...poll, clear: false }))).toBe(
      'INVALID_ARGUMENT: request_id: was used for a different request',
    );
  });

  test('a retry may bring another lease key, but no other label or byte', async ({
    client: { api },
    own: { fleet, prefix: name },
  }) => {
    const reused = 'INVALID_ARGUMENT: request_id: was used for a different request';
    const requestId = uniqueName();
    const create = (lease) =>
      outcomeOf(fleet.createDrive({ drive: { name, labels: { lease } }, requestId }));
    expect([await create('short'), await create('long')]).toEqual(['OK', reused]);

    const write = (lease, byte) =>
      outcomeOf(
        api.management.writeVpd({
          target: { drive: name, lease },
          data: Buffer.of(byte),
          requestId,
        }),
      );
    expect([await write('a', 1), await write('b', 1), await write('a', 2)]).toEqual([
      'OK',
      'OK',
      reused,
    ]);
  });

  test('a request that failed can be tried again under its id', async ({
    client,
    own: { prefix },
  }) => {
    const heat = { drive: prefix, conditions: { temperatureCelsius: 50 }, requestId: uniqueName() };
    expect(await outcomeOf(client.api.device.setConditions(heat))).toMatch(/^NOT_FOUND/);
    const drive = await client.createDrive(prefix);
    await client.api.device.setConditions(heat);
    expect((await drive.endpoint().smartLog()).temperatureCelsius).toBe(50);
  });
});

test('a backplane holds 64 drives', async ({ own: { fleet, prefix, names } }) => {
  const drives = range(65).map((index) => ({
    name: prefix + index,
    settings: { backplane: prefix },
  }));
  await fleet.batchCreateDrives({ drives: drives.slice(1) });
  expect(await outcomeOf(fleet.createDrive({ drive: drives[0] }))).toMatch(
    /^RESOURCE_EXHAUSTED: .* 64 drives/,
  );
  expect(await names()).toHaveLength(64);
});
