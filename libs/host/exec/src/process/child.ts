import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { isatty } from 'node:tty';

/**
 * A program that does nothing but load the library and become the user's program. The library's
 * guard is then in place even if that one ignores LD_PRELOAD, as a file with capabilities does.
 * `env` would take a path with "=" for a variable, and a shell would change the environment.
 */
export const LAUNCHER = 'nice';

const FORWARDED = ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2'] as const;
/** Dying of any other signal would put a core dump of Node over that of the program. */
const REPEATED = /^SIG(HUP|INT|TERM|KILL|PIPE|ALRM|USR[12])$/;

export type Ending = number | NodeJS.Signals;

/** A terminal sends Ctrl-C and Ctrl-\ to the program too, which must not get them twice. */
function cameFromTerminal(signal: NodeJS.Signals): boolean {
  if ((signal !== 'SIGINT' && signal !== 'SIGQUIT') || !isatty(0)) return false;
  const status = readFileSync('/proc/self/stat', 'latin1');
  const [, , group, , , foreground] = status.slice(status.lastIndexOf(')') + 2).split(' ');
  return group === foreground;
}

/** Runs a program on this process's standard streams, and passes signals on to it. */
export async function runChild(command: string[], env: NodeJS.ProcessEnv): Promise<Ending> {
  const forward = (signal: NodeJS.Signals): void => {
    if (!cameFromTerminal(signal)) child.kill(signal);
  };
  for (const signal of FORWARDED) process.on(signal, forward);
  const child = spawn(LAUNCHER, ['-n', '0', '--', ...command], { env, stdio: 'inherit' });
  try {
    const [code, signal] = (await once(child, 'exit')) as [number, NodeJS.Signals | null];
    return signal ?? code;
  } finally {
    for (const signal of FORWARDED) process.off(signal, forward);
  }
}

/** Makes this process end as the program did. */
export function endLike(ending: Ending): void {
  process.exitCode = typeof ending === 'number' ? ending : 128 + constants.signals[ending];
  if (typeof ending === 'number' || !REPEATED.test(ending)) return;
  // Node ignores SIGPIPE, and debugs on SIGUSR1, until their last listener is removed.
  if (ending !== 'SIGKILL') process.on(ending, () => undefined).removeAllListeners(ending);
  process.kill(process.pid, ending);
}
