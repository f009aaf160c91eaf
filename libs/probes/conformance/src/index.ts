export { GROUP_NAMES, type GroupName } from './groups';
export * from './junit';
export * from './suite';
