import { serve, type ServeOptions } from '@vssd/server';
import { bridge } from './bridge.module';

/** `vssd serve bridge`. Returns once the service has shut down. */
export function main(options: ServeOptions): Promise<void> {
  return serve('bridge', bridge, options);
}
