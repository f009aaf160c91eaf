import { readFileSync } from 'node:fs';
import { ApiError, Code, hasCode, messageOf } from '@vssd/api';
import { CommanderError } from 'commander';
import { program } from './program';
import { warn } from './support/output';
import { UsageError } from './support/usage';

const FAILURE = 1;
const MISUSE = 2;

/** The fleet's messages suit any client. This adds what to do next on the command line. */
function nextStep({ code, message }: ApiError): string | undefined {
  if (/ over TLS: /.test(message)) return 'see --tls, --tls-ca and --tls-server-name';
  if (message.startsWith('the service token')) return undefined;
  if (message.startsWith('cannot reach vssd')) return 'start it with "vssd up", or give --address';
  if (code === Code.UNAUTHENTICATED) return "give the fleet's token with --token or VSSD_TOKEN";
  if (code === Code.NOT_FOUND && message.startsWith('there is no drive')) return 'see "vssd list"';
  if (message.endsWith('exists already')) return 'choose another name, or "vssd delete" it first';
  return undefined;
}

// `vssd list | head` closes the pipe early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

// Compose files and charts leave a variable empty to say that it is not set.
for (const [name, value] of Object.entries(process.env)) {
  if (name.startsWith('VSSD_') && value === '') Reflect.deleteProperty(process.env, name);
}

try {
  const manifest = readFileSync(new URL('../../../package.json', import.meta.url), 'utf8');
  await program((JSON.parse(manifest) as { version: string }).version).parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : MISUSE;
  } else {
    const next = error instanceof ApiError ? nextStep(error) : undefined;
    warn(next ? `${messageOf(error)}; ${next}` : messageOf(error));
    const misuse = error instanceof UsageError || hasCode(error, Code.INVALID_ARGUMENT);
    process.exitCode = misuse ? MISUSE : FAILURE;
  }
}
