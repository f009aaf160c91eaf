export { limitWordsOf } from './access';
export * from './log';
export * from './modules/process.module';
export * from './options';
export * from './plan';
export * from './serve';
export * from './start';
