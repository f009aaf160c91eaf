import { ApiError, Code, messageOf } from '@vssd/api';
import { CommanderError } from 'commander';
import { program } from './program';
import { UsageError } from './support/usage';

const FAILURE = 1;
const MISUSE = 2;

// `vssd list | head` closes the pipe early, which is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit();
});

try {
  await program().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : MISUSE;
  } else {
    const isApi = error instanceof ApiError;
    const hint =
      isApi && error.message.startsWith('cannot reach vssd') ? '; is "vssd up" running?' : '';
    console.error(`vssd: ${messageOf(error).replace(/\s*\n\s*/g, ' ')}${hint}`);
    const misuse = error instanceof UsageError || (isApi && error.code === Code.INVALID_ARGUMENT);
    process.exitCode = misuse ? MISUSE : FAILURE;
  }
}
