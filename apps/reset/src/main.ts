import { serve, type ServeOptions } from '@vssd/server';
import { reset } from './reset.module';

/** `vssd serve reset`. Returns once the service has shut down. */
export function main(options: ServeOptions): Promise<void> {
  return serve('reset', reset, options);
}
