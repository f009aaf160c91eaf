import { onTestFinished } from 'vitest';
import { docker } from '../docker/index.js';

export const inspect = async (id) => JSON.parse(await docker('inspect', id))[0];

/** Runs a container in the background until the test ends. */
export async function runContainer(...args) {
  const id = await docker('run', '--detach', ...args);
  onTestFinished(() => docker('rm', '--force', id));
  return id;
}

/** Waits for the verdict of the container's health check, or for its end. */
export async function healthOf(id) {
  for (;;) {
    const { State } = await inspect(id);
    if (!State.Running) return `exited with ${State.ExitCode}`;
    if (State.Health.Status !== 'starting') return State.Health.Status;
    await new Promise((resolve) => setTimeout(resolve, 500));
  }
}
