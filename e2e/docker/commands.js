import { output } from '../support/processes.js';

/** Runs the Docker client against the engine that `environment` names. */
export const dockerWith =
  (environment) =>
  (...args) =>
    output('docker', args, { env: environment });
