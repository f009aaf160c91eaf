export * from './decoder';
export { encodeSerialFrame, SERIAL_MAX_PACKET_BYTES } from './frame';
