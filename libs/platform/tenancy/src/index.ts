export * from './limits';
export * from './tenancy';
export * from './tokens';
