import { serve, type ServeOptions } from '@vssd/server';
import { port } from './port.module';

/** `vssd serve port`. Returns once the service has shut down. */
export function main(options: ServeOptions): Promise<void> {
  return serve('port', port, options);
}
