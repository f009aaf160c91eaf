export * from './byte-queue';
export * from './ring';
