export { main, type UpOptions } from './main';
