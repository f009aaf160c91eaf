export * from './endpoint';
export * from './host';
export * from './message-types';
export * from './responder';
export * from './transmitter';
