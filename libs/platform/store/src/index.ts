export type { RedisSecurity } from './connections';
export * from './memory';
export * from './redis';
export * from './redis-url';
export * from './store';
