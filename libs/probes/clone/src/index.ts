export * from './clone';
export * from './compare';
export * from './read-drive';
