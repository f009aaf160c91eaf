import { notFound, quoted } from '@vssd/api';
import type { Client, Drive } from '@vssd/client';
import type { Command } from 'commander';
import { withProgress } from './progress';
import { assignment, repeated, UsageError } from './usage';

export interface Selection {
  readonly all?: boolean;
  readonly label?: readonly string[];
}

export function withLabels(command: Command, description: string): Command {
  return command.option('-l, --label <key=value>', `${description} (repeatable)`, repeated);
}

export function labelsOf({ label = [] }: Selection): Record<string, string> {
  const labels = new Map<string, string>();
  for (const [key, value] of label.map(assignment)) {
    if (labels.has(key)) throw new UsageError(`the label ${quoted(key)} is given twice`);
    // Protobuf's maps would drop this key, and an empty filter selects every drive.
    if (key === '__proto__') throw new UsageError(`${key} cannot be a label`);
    labels.set(key, value);
  }
  return Object.fromEntries(labels);
}

/** Lets a command work on drives chosen by label, or on all, in place of names. */
export function withSelection(command: Command): Command {
  return withLabels(command, 'every drive with this label').option('--all', 'every drive');
}

/** Every drive that has the selection's labels. */
export function listed(client: Client, selection: Selection): Promise<Drive[]> {
  return withProgress('listing drives', async (tell) => {
    const drives: Drive[] = [];
    for await (const drive of client.listDrives(labelsOf(selection)))
      tell(`listed ${drives.push(drive)} drives`);
    return drives;
  });
}

export async function selectedNames(
  client: Client,
  names: readonly string[],
  selection: Selection,
  allowNone = false,
): Promise<string[]> {
  if ([names.length > 0, selection.all, selection.label].filter(Boolean).length !== 1) {
    throw new UsageError('choose drives in one way: by name, with --label or with --all');
  }
  if (names.length > 0) return [...new Set(names)];
  const found = (await listed(client, selection)).map(({ name }) => name);
  if (found.length === 0 && selection.label && !allowNone) {
    throw notFound('no drive has these labels');
  }
  return found;
}

const NAMES_PER_CALL = 10_000;

/** Names in portions that one call takes. */
export function* portionsOf(names: readonly string[]): Generator<string[]> {
  for (let start = 0; start < names.length; start += NAMES_PER_CALL)
    yield names.slice(start, start + NAMES_PER_CALL);
}
