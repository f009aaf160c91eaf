// What any vssd process is made of, and the tokens under which Nest injects it.
// Client commands load this too, so it must not load NestJS or pino.
export * from './hosted-shard';
export * from './http';
export * from './lifetime';
export * from './log';
export * from './metrics';
export * from './services';
export * from './usage';
