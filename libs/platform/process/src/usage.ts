import { quoted } from '@vssd/api';

/** The command line is wrong: exit status 2. */
export class UsageError extends Error {}

/** Splits `KEY=VALUE` at its first equals sign. */
export function assignment(text: string): [key: string, value: string] {
  const at = text.indexOf('=');
  if (at < 1) throw new UsageError(`${quoted(text)} must have the form KEY=VALUE`);
  return [text.slice(0, at), text.slice(at + 1)];
}
