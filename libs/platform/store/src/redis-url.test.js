import { expect, test } from 'vitest';
import { parseRedisUrl } from './redis-url';

test('a URL of Sentinels gives their addresses, the master and its credentials', () => {
  expect(parseRedisUrl('rediss+sentinel://me:p%40ss,w/d@a,[::1]:5000/main/3')).toEqual({
    kind: 'sentinel',
    tls: true,
    nodes: [
      { host: 'a', port: 26379 },
      { host: '::1', port: 5000 },
    ],
    username: 'me',
    password: 'p@ss,w/d',
    master: 'main',
    db: 3,
  });
});

test('a URL of a cluster gives its first nodes', () => {
  expect(parseRedisUrl('redis+cluster://:secret@a:7000,b')).toEqual({
    kind: 'cluster',
    tls: false,
    nodes: [
      { host: 'a', port: 7000 },
      { host: 'b', port: 6379 },
    ],
    password: 'secret',
  });
});

test.for([
  '127.0.0.1:6379',
  'redis://',
  'redis://a:1,b:2',
  'redis+sentinel://a:26379',
  'redis+sentinel://a/main/x',
  'redis+cluster://a,,b',
  'redis+cluster://a:70000',
  'redis+cluster://a/2',
  'redis+cluster://:%@a',
  'redis+ring://a',
])('%s is refused', (url) => {
  expect(parseRedisUrl(url)).toBeUndefined();
});
