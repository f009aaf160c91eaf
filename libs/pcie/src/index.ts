export * from './vdm';
