export * from './addresses';
export * from './arp';
export * from './basic-management';
export * from './frame';
