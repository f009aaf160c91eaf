export * from './configuration-space';
export * from './vdm';
