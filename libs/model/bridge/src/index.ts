export * from './bridge';
export * from './capabilities';
export * from './receive';
