// For the tests of e2e/shipping. They run inside the engine's namespace, with DOCKER_HOST set.
import { inject } from 'vitest';
import { output } from '../support/processes.js';
import { dockerWith } from './commands.js';

export { IMAGE, REDIS_IMAGE } from './images.js';

const engine = inject('engine');

/** For `describe.skipIf`. The set-up has said why, and has failed under CI=true. */
export const lacksDocker = engine === undefined;

/** `docker('ps')` gives standard output, or throws. */
export const docker = dockerWith(engine?.environment);

/** Runs npm on the machine's own network, since the namespace has no way to a registry. */
export const npm = (args, options) =>
  engine
    ? output('nsenter', [`--net=${engine.outside}`, 'npm', ...args], options)
    : output('npm', args, options);
