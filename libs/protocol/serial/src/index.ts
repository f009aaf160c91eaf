export * from './decoder';
export { encodeSerialFrame } from './frame';
