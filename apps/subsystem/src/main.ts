import { serve, type ServeOptions } from '@vssd/server';
import { subsystem } from './subsystem.module';

/** `vssd serve subsystem`. Returns once the service has shut down. */
export function main(options: ServeOptions): Promise<void> {
  return serve('subsystem', subsystem, options);
}
