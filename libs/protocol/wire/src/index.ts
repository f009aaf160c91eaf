export * from './bytes';
export * from './checksums';
export * from './fields';
export * from './lists';
export * from './struct';
