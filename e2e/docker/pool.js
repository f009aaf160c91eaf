import { fork } from 'node:child_process';
import { ForksPoolWorker } from 'vitest/node';

/** A worker inside the engine's namespace, where tests reach the ports that containers publish. */
class NamespaceWorker extends ForksPoolWorker {
  name = 'docker';

  constructor(options) {
    super(options);
    this.engine = options.project.getProvidedContext().engine;
  }

  start() {
    if (this.engine) {
      // The base class forks only if this has not.
      this._fork ??= fork(this.entrypoint, [], {
        execPath: 'nsenter',
        execArgv: [`--net=/run/netns/${this.engine.namespace}`, process.execPath, ...this.execArgv],
        env: { ...this.env, ...this.engine.environment },
        stdio: 'pipe',
        serialization: 'advanced',
      });
    }
    return super.start();
  }
}

export const dockerPool = {
  name: 'docker',
  createPoolWorker: (options) => new NamespaceWorker(options),
};
