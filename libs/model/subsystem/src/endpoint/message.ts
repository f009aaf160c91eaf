export type { Route } from '@vssd/endpoint';
