export * from './smbus/arbitration';
export * from './smbus/carrier';
export * from './smbus/element';
export * from './smbus/mux';
export * from './smbus/unit-elements';
