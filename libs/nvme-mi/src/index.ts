export * from './admin';
export * from './commands';
export * from './data-structures';
export * from './health';
export * from './identify';
export * from './logs';
export * from './message';
export * from './primitives';
