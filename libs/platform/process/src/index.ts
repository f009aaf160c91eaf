export * from './hosted-shard';
export * from './http';
export * from './lifetime';
export * from './log';
export * from './metrics';
