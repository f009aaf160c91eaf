export * from './commands';
export * from './dissector';
export { ELEMENT_KINDS, type ElementKind } from './elements';
export { type Medium, unframe, type Unframed } from './framing';
