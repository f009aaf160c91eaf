import type { Command } from 'commander';
import { UsageError } from './usage';

export function withTtl(command: Command): Command {
  return command.option(
    '--ttl <time>',
    'delete it after this time, such as 30m, unless it is renewed',
  );
}

export async function ttlMsOf({ ttl }: { ttl?: string }): Promise<number | undefined> {
  if (ttl === undefined) return undefined;
  const { data, error } = (await import('@vssd/spec')).Ttl.safeParse(ttl);
  if (error) throw new UsageError(`--ttl ${error.issues[0]?.message ?? ''}`);
  return data;
}
