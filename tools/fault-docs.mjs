// Writes the tables of actions and commands in docs/faults.md.
// With --check it writes nothing, and fails if they are out of date.
import { loadSource, markdownTable, withSections, writeOrCheck } from './generated-files.mjs';

const PAGE = 'docs/faults.md';
const { ACTIONS, COMMANDS, ELEMENTS, hexNumber, matchableFields } = await loadSource(
  'libs/model/faults/src/index.ts',
  'libs/protocol/catalog/src/commands.ts',
  'libs/protocol/wire/src/bytes.ts',
);

const code = (text) => `\`${text}\``;
const list = (names) => [...names].map(code).join(', ');
const fieldsOf = (set, command) => [...matchableFields([set], command).keys()];

const actions = Object.values(ACTIONS).map(({ usage, summary, places, smbusOnly }) => [
  code(usage),
  summary,
  places.join(', ') + (smbusOnly ? '; SMBus only' : ''),
]);

const commands = [...new Set(COMMANDS.map(({ set }) => set))].flatMap((set) => {
  const shared = fieldsOf(set);
  const own = COMMANDS.filter((command) => command.set === set).map((command) => [
    '',
    code(command.name),
    hexNumber(command.opcode),
    list(fieldsOf(set, command).filter((name) => !shared.includes(name))),
  ]);
  return [[code(set), 'Any', '', list(shared)], ...own];
});

await writeOrCheck({
  [PAGE]: withSections(PAGE, {
    actions: markdownTable(['Action', 'What happens', 'Works on'], actions),
    commands: markdownTable(
      ['Layer', 'Command', 'Opcode', 'Fields'],
      [...commands, [code('bus'), list(ELEMENTS), '', '']],
    ),
  }),
});
