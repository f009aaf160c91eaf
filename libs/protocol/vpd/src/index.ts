export * from './image';
export * from './records';
export * from './topology';
export * from './parse';
