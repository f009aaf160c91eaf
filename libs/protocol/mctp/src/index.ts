export * from './control';
export * from './packet';
export * from './reassembler';
