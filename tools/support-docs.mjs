// Writes the support matrix, the slot diagram and the list of events from the model's tables.
// With --check it writes nothing, and fails if a page is out of date.
import { loadSource, markdownTable, withSections, writeOrCheck } from './generated-files.mjs';

const MODEL = [
  'admin/command',
  'admin/table',
  'responders/nvme-mi/slot-table',
  'events/occurrences',
  'mi/command',
  'mi/table',
  'pcie/commands',
].map((file) => `libs/model/subsystem/src/${file}.ts`);
const model = await loadSource(
  ...MODEL,
  'libs/model/spec/src/resolve.ts',
  'libs/protocol/wire/src/bytes.ts',
);
const { hexNumber, SLOT_CONDITIONS, SLOT_EVENTS, SLOT_TABLE } = model;

const [ssd, enclosure] = ['dual-port', 'enclosure'].map(
  (profile) => model.resolveHardware({ profile, settings: {} }).units[0],
);

function whoOffers(offers) {
  if (offers(ssd)) return offers(enclosure) ? 'Yes' : 'SSD';
  return offers(enclosure) ? 'Enclosure' : 'No';
}

function matrix(commands, heading, cellsOf) {
  const rows = commands
    .toSorted((a, b) => a.opcode - b.opcode)
    .map((command) => [hexNumber(command.opcode), command.title, ...cellsOf(command)]);
  return markdownTable(['Opcode', 'Command', ...heading], rows);
}

const PATHS = ['Out of band', 'In band', 'Buffer'];
const yesOrNo = (value) => (value ? 'Yes' : 'No');

const miCommands = matrix(model.MI_COMMANDS, PATHS, (command) => [
  whoOffers((spec) => model.isOffered(command, spec, spec.smbus)),
  whoOffers((spec) => model.isOffered(command, spec, undefined)) +
    (command.inBand ? `, by ${command.inBand === 'send' ? 'Send' : 'Receive'}` : ''),
  yesOrNo(command.buffered),
]);

const adminCommands = matrix(model.ADMIN_COMMANDS, PATHS, (command) => [
  whoOffers((spec) => model.isAdminOffered(command, spec, 'out-of-band')),
  whoOffers((spec) => model.isAdminOffered(command, spec, 'in-band')),
  yesOrNo(!command.inBandOnly && model.movesData(command.opcode)),
]);

/** One arrow for each pair of states, with every event that leads along it. */
function slotDiagram() {
  const arrows = new Map();
  for (const [state, cells] of Object.entries(SLOT_TABLE)) {
    for (const [event, transitions] of Object.entries(cells)) {
      for (const { to } of transitions.filter((each) => each.to && each.to !== state)) {
        const arrow = `${state} --> ${to}`;
        arrows.set(arrow, new Set(arrows.get(arrow)).add(SLOT_EVENTS[event]));
      }
    }
  }
  const lines = [...arrows].map(([arrow, events]) => `  ${arrow}: ${[...events].join(', ')}`);
  return ['```mermaid', 'stateDiagram-v2', '  [*] --> idle', ...lines, '```'];
}

function transitionText({ when, to, aborted }, index) {
  const result = `${to ?? 'stays'}${aborted === undefined ? '' : ` (CPAS ${aborted})`}`;
  if (when) return `${result} if ${SLOT_CONDITIONS[when]}`;
  return index > 0 ? `else ${result}` : result;
}

const slotTable = markdownTable(
  ['Event', ...Object.keys(SLOT_TABLE)],
  Object.entries(SLOT_EVENTS).map(([event, name]) => [
    name,
    ...Object.values(SLOT_TABLE).map((cells) => cells[event].map(transitionText).join('; ')),
  ]),
);

await writeOrCheck({
  'docs/support.md': withSections('docs/support.md', {
    'NVMe-MI commands': miCommands,
    'Admin commands': adminCommands,
    'PCIe commands': matrix(model.PCIE_COMMANDS, [], () => []),
    slots: [...slotDiagram(), '', ...slotTable],
  }),
  'docs/events.md': withSections('docs/events.md', {
    events: markdownTable(
      ['Id', 'Event', 'Scope and information'],
      [...model.EVENT_KINDS].map(([id, { name, content }]) => [hexNumber(id), name, content]),
    ),
  }),
});
