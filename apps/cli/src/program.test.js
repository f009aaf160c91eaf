import { expect, test } from 'vitest';
import { program } from './program';

test('every command has help with examples', () => {
  const withChildren = (command) => [command, ...command.commands.flatMap(withChildren)];
  const commands = withChildren(program('0'));
  expect(commands.map((command) => command.name())).toContain('shutdown');
  for (const command of commands) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    expect(help, command.name()).toMatch(/\nExamples:\n.*vssd /);
  }
});
