export * from './image';
export * from './records';
export * from './topology';
