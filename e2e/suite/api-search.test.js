import { expect } from 'vitest';
import { outcomeOf } from '../support/failures.js';
import { test, uniqueName } from '../support/fixtures.js';

test('ListDrives searches names, skips and counts', async ({ client }) => {
  const stem = uniqueName();
  const names = ['Left-1', 'Left-2', 'Left-3', 'right-1'].map((name) => `${stem}.${name}`);
  const { fleet } = client.api;
  await fleet.batchCreateDrives({
    drives: names.map((name) => ({ name, labels: { bay: name.at(-1) } })),
  });
  const list = (parts, rest) =>
    fleet.listDrives({ nameContains: [stem, ...parts], countTotal: true, ...rest });
  const found = ({ drives, totalSize }) => [
    ...drives.map(({ name }) => name.split('.')[1]),
    totalSize,
  ];

  expect(found(await list(['lEFT']))).toEqual(['Left-1', 'Left-2', 'Left-3', 3]);
  expect(found(await list([], { labels: { bay: '1' }, skip: 1 }))).toEqual(['right-1', 2]);
  expect(found(await list(['.*']))).toEqual([0]);
  expect(found(await list([], { skip: 9 }))).toEqual([4]);
  expect(found(await list(['right'], { countTotal: false }))).toEqual(['right-1', 0]);
  const { nextPageToken: pageToken } = await list([], { pageSize: 1 });
  expect(found(await list([], { pageToken, skip: 2 }))).toEqual(['right-1', 4]);
  expect(await outcomeOf(list([...'12345678']))).toBe(
    'INVALID_ARGUMENT: name_contains: must have 0 to 8 items, not 9',
  );
  for (const name of names) await fleet.deleteDrive({ name });
});
