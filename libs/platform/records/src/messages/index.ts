// Converts between the model's types and the messages that services exchange, so that the model
// knows nothing of protobuf.
export * from './fault-rule';
export * from './reset-plan';
export * from './snapshot';
export * from './trigger';
