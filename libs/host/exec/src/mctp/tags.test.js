import { expect, test } from 'vitest';
import { Tags } from './tags';

const peer = { network: 1, eid: 9 };

test('a tag ends with its first response, a preallocated one does not', () => {
  const tags = new Tags();
  expect([tags.allocate('a', peer), tags.preallocate('b', peer)]).toEqual([0, 1]);
  expect([0, 0, 1, 1].map((tag) => tags.claim(peer, tag))).toEqual(['a', undefined, 'b', 'b']);
});

test('a tag ends after six seconds, a preallocated one does not', () => {
  let now = 0;
  const tags = new Tags(() => now);
  tags.preallocate('a', peer);
  tags.allocate('a', peer);
  now = 5999;
  expect(tags.allocate('b', peer)).toBe(2);
  now = 6000;
  expect([0, 1, 2].map((tag) => tags.claim(peer, tag))).toEqual(['a', undefined, 'b']);
});

test('each peer has its own tags, but anyone may answer for the null EID', () => {
  const tags = new Tags();
  const peers = [peer, { network: 1, eid: 10 }, { network: 2, eid: 9 }, { network: 1, eid: 0 }];
  expect(peers.map((each, owner) => tags.allocate(owner, each))).toEqual([0, 0, 0, 1]);
  expect(tags.claim({ network: 2, eid: 77 }, 1)).toBeUndefined();
  expect(tags.claim({ network: 1, eid: 77 }, 1)).toBe(3);
});
