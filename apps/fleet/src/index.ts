export { fleet } from './fleet.module';
export { main } from './main';
