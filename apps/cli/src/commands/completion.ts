import type { Client } from '@vssd/client';
import { Argument, type Command, Option } from 'commander';
import { connected } from '../support/connection';
import { print } from '../support/output';
import { examples } from '../support/usage';

/** A key press must not wait long for a fleet that is away, nor list all of a large one. */
const TIMEOUT_MS = 1500;
const MAX_NAMES = 1000;

// Candidates come one a line and are never evaluated. With none, the shell offers files.
const BASH = `_vssd() {
  COMPREPLY=($(vssd completion bash --after "\${COMP_LINE:0:COMP_POINT}" 2>/dev/null))
}
complete -o default -F _vssd vssd`;

const SCRIPTS: Record<string, string> = {
  bash: BASH,
  zsh: `autoload -U +X bashcompinit && bashcompinit\n${BASH}`,
  fish: `complete -c vssd -a '(vssd completion fish --after (commandline -cp) 2>/dev/null)'`,
};

/** The context of the word that is being completed. */
interface Place {
  readonly command: Command;
  readonly operands: string[];
  /** Set if the word is the value of this option. */
  readonly option?: Option;
}

function placeAfter(root: Command, words: readonly string[]): Place {
  let place: Place = { command: root, operands: [] };
  for (const word of words) {
    const { command, operands } = place;
    const option = command.options.find(({ long, short }) => word === long || word === short);
    const child = operands.length === 0 && command.commands.find((each) => each.name() === word);
    if (place.option) place = { command, operands };
    else if (option) place = { command, operands, option: option.required ? option : undefined };
    else if (child) place = { command: child, operands: [] };
    else place = { command, operands: [...operands, word] };
  }
  return place;
}

async function fromFleet({ command, operands, option }: Place, client: Client): Promise<string[]> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const [name] = operands;
  const parts = option?.long === '--port' ? 'ports' : option?.long === '--endpoint' && 'endpoints';
  if (parts && name)
    return (await client.api.fleet.getDrive({ name }, signal)).drive?.[parts] ?? [];

  const expected = command.registeredArguments;
  const argument = expected[operands.length] ?? expected.find(({ variadic }) => variadic);
  if (option || !/^(name|words|[ab]$)/.test(argument?.name() ?? '') || command.name() === 'create')
    return [];
  const { drives } = await client.api.fleet.listDrives({ pageSize: MAX_NAMES }, signal);
  return drives.map((drive) => drive.name);
}

async function candidates(
  root: Command,
  words: string[],
  last: string,
): Promise<readonly string[]> {
  if (words.includes('--')) return [];
  const place = placeAfter(root, words);
  const { command, operands, option } = place;
  if (!option && last.startsWith('-'))
    return command
      .createHelp()
      .visibleOptions(command)
      .flatMap(({ long }) => long ?? []);
  if (!option && command.commands.length > 0) return command.commands.map((each) => each.name());
  let found = (option ?? command.registeredArguments[operands.length])?.argChoices;
  if (!found)
    await connected(
      root,
      async (client) => void (found = await fromFleet(place, client).catch(() => [])),
    );
  return found ?? [];
}

export function addCompletion(vssd: Command): void {
  vssd
    .command('completion')
    .description("print the script that completes vssd's commands, options and drives in a shell")
    .addArgument(new Argument('<shell>').choices(Object.keys(SCRIPTS)))
    .addOption(new Option('--after <line>').hideHelp())
    .addHelpText(
      'after',
      examples('source <(vssd completion bash)', 'vssd completion fish | source'),
    )
    .action(async (shell: string, { after }: { after?: string }) => {
      if (after === undefined) return print((SCRIPTS[shell] ?? '').split('\n'));
      const words = after.trimStart().split(/\s+/).slice(1);
      const last = words.pop() ?? '';
      print(
        (await candidates(vssd, words, last)).filter(
          (word) => word.startsWith(last) && /^[\w./-]+$/.test(word),
        ),
      );
    });
}
