export * from './discards';
export * from './violations';
