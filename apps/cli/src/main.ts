import { readFileSync } from 'node:fs';
import { Code, hasCode } from '@vssd/api';
import { CommanderError } from 'commander';
import { program } from './program';
import { withNextStep } from './support/next-step';
import { warn } from './support/output';
import { UsageError } from './support/usage';

const FAILURE = 1;
const MISUSE = 2;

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
    warn(withNextStep(error));
    const misuse = error instanceof UsageError || hasCode(error, Code.INVALID_ARGUMENT);
    process.exitCode = misuse ? MISUSE : FAILURE;
  }
}
