import { run } from '../support/processes.js';

/** Runs a program and gives its standard output. A failure throws, with all that it printed. */
export async function output(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code === 0) return stdout.trim();
  throw new Error(`${[command, ...args].join(' ')} exited with ${code}:\n${stdout}${stderr}`);
}

/** Runs the Docker client against the engine that `environment` names. */
export const dockerWith =
  (environment) =>
  (...args) =>
    output('docker', args, { env: environment });
