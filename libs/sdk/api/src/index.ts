export * from './batcher';
export * from './errors';
export * from './messages';
export * from './remote';
export * from './rpc';
export * from './tls';
