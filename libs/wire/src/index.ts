export * from './bytes';
export * from './checksums';
export * from './fields';
export * from './struct';
