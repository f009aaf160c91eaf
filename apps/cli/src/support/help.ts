import { type Command, Help } from 'commander';
import { CONNECTION_GROUP } from './connection';
import { warn } from './output';

const pathOf = (command: Command): string =>
  command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();

/** What to add to one of commander's complaints, unless that says what to do already. */
function adviceOn(problem: string, command: Command): string {
  if (/Did you mean|It must|It can|choices are/.test(problem)) return '';
  const help = `see "${pathOf(command)} --help"`;
  if (problem.startsWith('unknown command') && command.parent)
    return `; "${pathOf(command)}" takes ${command.commands.map((each) => each.name()).join(', ')}`;
  if (/^(missing required argument|too many arguments)/.test(problem))
    return `; the form is "${pathOf(command)} ${command.usage()}", ${help}`;
  return `; ${help}`;
}

/** Gives a command and those below it one-line errors that lead to their own help. */
export function guide(command: Command): void {
  command
    .configureHelp({
      subcommandTerm: (each) => each.name(),
      // A command's own options come before those that all share.
      groupItems(all, visible, groupOf) {
        const isShared = ([group]: [string, unknown]): number => Number(group === CONNECTION_GROUP);
        return new Map(
          [...new Help().groupItems(all, visible, groupOf)].sort(
            (a, b) => isShared(a) - isShared(b),
          ),
        );
      },
    })
    .configureOutput({
      outputError(text) {
        const problem = text.replace(/^error: /, '').trim();
        const advice = adviceOn(problem, command);
        warn(advice ? problem.replace(/\.$/, '') + advice : problem);
      },
    });
  command.commands.forEach(guide);
}
