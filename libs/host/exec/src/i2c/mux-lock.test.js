import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { MuxLock } from './mux-lock';

test('users of one segment share the lock, but do not overtake one that waits', async () => {
  const lock = new MuxLock();
  const holders = new Map();
  for (const user of ['a1', 'a2', 'b1', 'a3', 'b2'])
    void lock.acquire(user[0]).then((release) => holders.set(user, release));

  const turns = [];
  for (await setImmediate(); holders.size > 0; await setImmediate()) {
    turns.push([...holders.keys()].join());
    for (const release of holders.values()) release();
    holders.clear();
  }
  expect(turns).toEqual(['a1,a2', 'b1,b2', 'a3']);
});
