export { versionOf } from './control';
export * from './dissector';
export { ELEMENT_KINDS } from './elements';
export { unframe } from './framing';
