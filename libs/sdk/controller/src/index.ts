export * from './arp';
export * from './bus-controller';
export * from './bus-owner';
export * from './frame-link';
export * from './handles';
export * from './listeners';
export type * from './ports';
export * from './probing';
export * from './requester';
