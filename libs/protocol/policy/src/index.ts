export * from './needs';
export * from './permissions';
