export * from './describe';
export * from './lines';
export * from './plan';
export * from './trigger';
