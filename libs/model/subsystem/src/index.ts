export * from './contract';
export * from './initial-state';
export * from './state';
export * from './subsystem';
