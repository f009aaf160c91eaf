import { serve, type ServeOptions } from '@vssd/server';
import { fleet } from './fleet.module';

/** `vssd serve fleet`. Returns once the service has shut down. */
export function main(options: ServeOptions): Promise<void> {
  return serve('fleet', fleet, options);
}
