export * from './actions';
export * from './compile';
export * from './hooks';
export * from './rule';
export * from './rule-error';
export * from './rule-set';
export * from './tampering';
export * from './verdict';
