import { quoted } from '@vssd/api';
import { LineAction, type Reset, ResetKind } from '@vssd/client';
import { type Command, Option } from 'commander';
import { checkOutcome, failureLines, inBatch } from '../support/batch';
import { clientCommand, connected } from '../support/connection';
import { aligned, drivesText, report, withJson } from '../support/output';
import { selectedNames, type Selection, withSelection } from '../support/selection';
import { duration, examples, index, UsageError } from '../support/usage';

interface Target {
  readonly port?: string;
  readonly controller?: number;
  readonly endpoint?: string;
  readonly subsystem?: number;
  readonly assert?: boolean;
  readonly release?: boolean;
  readonly hold?: number;
}

interface Kind {
  readonly kind: ResetKind;
  readonly meaning: string;
  readonly needs?: keyof Target;
  readonly allows?: readonly (keyof Target)[];
}

const LINE = ['assert', 'release'] as const;
const OF_CONTROLLER = { needs: 'controller', allows: ['subsystem'] } as const;

const KINDS = new Map<string, Kind>(
  Object.entries({
    subsystem: {
      kind: ResetKind.RESET_KIND_SUBSYSTEM,
      meaning: 'NVM Subsystem Reset',
      allows: ['subsystem'],
    },
    power: { kind: ResetKind.RESET_KIND_POWER, meaning: 'power off, then on' },
    'aux-rail': {
      kind: ResetKind.RESET_KIND_AUX_RAIL,
      meaning: 'the auxiliary rail falls and rises',
    },
    smbus: {
      kind: ResetKind.RESET_KIND_SMBUS,
      meaning: 'the SMBus clock is held low',
      allows: [...LINE, 'hold'],
    },
    'smbus-pin': { kind: ResetKind.RESET_KIND_SMBUS_PIN, meaning: 'SMRST#', allows: LINE },
    pcie: {
      kind: ResetKind.RESET_KIND_PCIE,
      meaning: 'Conventional Reset (PERST#)',
      needs: 'port',
      allows: LINE,
    },
    function: {
      kind: ResetKind.RESET_KIND_FUNCTION,
      meaning: 'Function Level Reset',
      ...OF_CONTROLLER,
    },
    controller: {
      kind: ResetKind.RESET_KIND_CONTROLLER,
      meaning: 'Controller Level Reset',
      ...OF_CONTROLLER,
    },
    endpoint: {
      kind: ResetKind.RESET_KIND_ENDPOINT,
      meaning: 'one Management Endpoint alone',
      needs: 'endpoint',
    },
  }),
);

const optionsOf = ({ needs, allows = [] }: Kind) => (needs ? [needs, ...allows] : allows);

function resetOf(word: string, target: Target): Partial<Reset> {
  const kind = KINDS.get(word);
  if (!kind) {
    const kinds = [...KINDS.keys()].join(', ');
    throw new UsageError(`the last word must be a kind of reset (${kinds}), not ${quoted(word)}`);
  }
  if (kind.needs && target[kind.needs] === undefined) {
    throw new UsageError(`the reset "${word}" needs --${kind.needs}; "vssd show NAME" lists them`);
  }
  for (const option of [...KINDS.values()].flatMap(optionsOf)) {
    if (target[option] !== undefined && !optionsOf(kind).includes(option)) {
      throw new UsageError(`--${option} does not go with ${word}; see "vssd reset --help"`);
    }
  }
  const { port, controller: controllerId, endpoint, subsystem, hold: holdMs } = target;
  const reset: Partial<Reset> = {
    kind: kind.kind,
    port,
    controllerId,
    endpoint,
    subsystem,
    holdMs,
  };
  if (target.assert) reset.line = LineAction.LINE_ACTION_ASSERT;
  if (target.release) reset.line = LineAction.LINE_ACTION_RELEASE;
  return reset;
}

function resetDrives(words: string[], options: Target & Selection, command: Command) {
  const word = words.at(-1)?.toLowerCase() ?? '';
  const reset = resetOf(word, options);
  return connected(command, async (client) => {
    const drives = await selectedNames(client, words.slice(0, -1), options);
    if (drives.length === 1) await client.api.device.resetDrive({ drive: drives[0], reset });
    const outcome =
      drives.length > 1
        ? await inBatch('reset', drives, (some) =>
            client.api.device.batchResetDrives({ drives: some, reset }),
          )
        : { done: drives, failed: [] };

    const ending = options.assert ? 'asserted' : options.release ? 'released' : 'done';
    report(command, outcome, () => [
      ...failureLines(outcome),
      `${drivesText(outcome.done)}: ${word} reset ${ending}`,
    ]);
    checkOutcome(outcome, 'resets');
  });
}

function kindsHelp(): string {
  const rows = [...KINDS].map(([word, { meaning, needs, allows = [] }]) => [
    `  ${word}${needs ? ` --${needs}` : ''}`,
    meaning,
    allows.map((option) => `[--${option}]`).join(' '),
  ]);
  return `\nKinds:\n${aligned(rows).join('\n')}`;
}

export function addReset(vssd: Command): void {
  const hold = new Option('--hold <time>', 'how long the SMBus clock is low (default: 35ms)');
  withJson(withSelection(clientCommand(vssd, 'reset <name-and-kind...>')))
    .usage('[options] <name...> <kind>')
    .description('reset drives or a part of each, and return when that is done')
    .option('--port <port>', 'the PCIe port')
    .option('--controller <id>', 'the controller', index)
    .option('--endpoint <endpoint>', 'the endpoint, such as smbus/1')
    .option('--subsystem <n>', 'on a carrier, the subsystem', index)
    .addOption(new Option('--assert', 'assert the reset line and keep it so').conflicts('release'))
    .option('--release', 'release the reset line')
    .addOption(hold.argParser(duration).conflicts([...LINE]))
    .addHelpText('after', kindsHelp)
    .addHelpText(
      'after',
      examples(
        'vssd reset ssd0 subsystem',
        'vssd reset ssd0 pcie --port pcie1 --assert',
        'vssd reset ssd0 smbus --hold 20ms',
        'vssd reset --label rack=a power',
      ),
    )
    .action(resetDrives);
}
