export { readConfig } from './config-file';
export { main } from './main';
