import { quoted } from '@vssd/api';
import { type Conditions, Power, type Scope, Sensor } from '@vssd/client';
import type { Command } from 'commander';
import { checkOutcome, failureLines, inBatch } from '../support/batch';
import { clientCommand, connected } from '../support/connection';
import { aligned, report, withJson } from '../support/output';
import { selectedNames, type Selection, withSelection } from '../support/selection';
import { assignment, examples, index, parseInteger, UsageError } from '../support/usage';

interface Value {
  readonly syntax: string;
  /** Undefined for a text that does not fit. */
  readonly parse: (text: string) => number | boolean | undefined;
}

function range(low: number, high: number, unit: RegExp): Value {
  return {
    syntax: `${low} to ${high}`,
    parse(text) {
      const value = parseInteger(text.startsWith('0x') ? text : text.replace(unit, ''));
      return value !== undefined && value >= low && value <= high ? value : undefined;
    },
  };
}

type Words = Record<string, number | boolean>;

function choice(words: Words, synonyms: Words = {}): Value {
  const values = new Map(Object.entries({ ...synonyms, ...words }));
  return { syntax: Object.keys(words).join('|'), parse: (text) => values.get(text) };
}

const flag = choice(
  { true: true, false: false },
  { yes: true, no: false, on: true, off: false, 1: true, 0: false },
);
const sensor = choice({
  ok: Sensor.SENSOR_OK,
  stale: Sensor.SENSOR_STALE,
  failed: Sensor.SENSOR_FAILED,
});
const power = choice({ on: Power.POWER_ON, aux: Power.POWER_AUX, off: Power.POWER_OFF });

type ConditionScope = 'controller' | 'subsystem' | 'port' | 'drive';

const KEYS = new Map<string, [keyof Conditions, ConditionScope, Value, meaning: string]>([
  ['temperature', ['temperatureCelsius', 'controller', range(-273, 1000, /°?c$/), 'in °C']],
  ['spare', ['sparePercent', 'controller', range(0, 100, /%$/), 'available spare, in %']],
  ['life-used', ['lifeUsedPercent', 'controller', range(0, 255, /%$/), 'in %']],
  ['enabled', ['enabled', 'controller', flag, 'CC.EN; false resets the controller']],
  ['fatal', ['fatal', 'controller', flag, 'CSTS.CFS']],
  ['degraded', ['degraded', 'controller', flag, 'the reliability warning']],
  ['read-only', ['readOnly', 'controller', flag, 'the read-only warning']],
  ['backup-failed', ['backupFailed', 'controller', flag, 'the memory backup warning']],
  ['telemetry', ['telemetryAvailable', 'controller', flag, 'true captures new telemetry']],
  ['self-test-fails', ['selfTestFails', 'controller', flag, 'self-tests end in failure']],
  ['sanitize-fails', ['sanitizeFails', 'subsystem', flag, 'sanitizes end in failure']],
  ['functional', ['functional', 'subsystem', flag, 'the Drive Functional bit']],
  ['reset-required', ['resetRequired', 'subsystem', flag, 'asks for a subsystem reset']],
  ['sensor', ['sensor', 'subsystem', sensor, 'the temperature sensor']],
  ['link', ['linkUp', 'port', choice({ up: true, down: false }), 'the PCIe link']],
  ['power', ['power', 'drive', power, 'the supply rails']],
  ['present', ['present', 'drive', flag, 'false pulls it out of its bay']],
]);

interface Options extends Omit<Scope, 'controllerId'>, Selection {
  readonly controller?: number;
}

function conditionsOf(words: string[], options: Options): Partial<Conditions> {
  const conditions = new Map<string, unknown>();
  const parts = new Set<ConditionScope>();
  for (const [typed, text] of words.map(assignment)) {
    const key = typed.toLowerCase();
    const row = KEYS.get(key);
    if (!row) {
      throw new UsageError(`unknown key ${quoted(typed)}; try ${[...KEYS.keys()].join(', ')}`);
    }
    const [field, part, { syntax, parse }] = row;
    const value = parse(text.toLowerCase());
    if (value === undefined) {
      const whole = syntax.includes('|') ? '' : 'a whole number from ';
      throw new UsageError(`${key} must be ${whole}${syntax}, not ${quoted(text)}`);
    }
    if (conditions.has(field)) throw new UsageError(`${key} is given twice`);
    conditions.set(field, value);
    parts.add(part);
  }
  // Without this, a change meant for one part would silently reach all of them.
  if (parts.has('controller') || parts.has('port')) parts.add('subsystem');
  for (const part of ['controller', 'port', 'subsystem'] as const) {
    if (options[part] !== undefined && !parts.has(part)) {
      throw new UsageError(`--${part} limits none of these keys; see "vssd set --help"`);
    }
  }
  return Object.fromEntries(conditions);
}

function set(words: string[], options: Options, command: Command): Promise<void> {
  // A drive's name has no equals sign. A later word that is a known key is a setting whose `=VALUE`
  // is missing.
  const firstChange = words.findIndex(
    (word, at) => word.includes('=') || (at > 0 && KEYS.has(word)),
  );
  if (firstChange < 0)
    throw new UsageError('set needs KEY=VALUE, such as temperature=80; see "vssd set --help"');
  const given = words.slice(0, firstChange);
  const name = given.length === 1 ? given[0] : undefined;
  const conditions = conditionsOf(words.slice(firstChange), options);
  const { controller: controllerId, port, subsystem } = options;
  const scope = { controllerId, port, subsystem };
  return connected(command, async (client) => {
    const names = await selectedNames(client, given, options);
    if (name !== undefined) {
      await client.drive(name).set(conditions, scope);
      return report(command, { drive: name }, () => []);
    }
    const outcome = await inBatch('set', names, (drives) =>
      client.api.device.batchSetConditions({ drives, conditions, ...scope }),
    );
    report(command, outcome, () => failureLines(outcome));
    checkOutcome(outcome, 'changes');
  });
}

function keysHelp(): string {
  const rows = [...KEYS].map(([key, [, part, value, meaning]]) => [
    `  ${key}`,
    value.syntax,
    `${part}: ${meaning}`,
  ]);
  return `\nKeys:\n${aligned(rows).join('\n')}`;
}

export function addSet(vssd: Command): void {
  withJson(withSelection(clientCommand(vssd, 'set <name-and-changes...>')))
    .usage('[options] <name...> <key=value...>')
    .description('make something happen to a drive: heat, wear, failure, power loss')
    .option('--controller <id>', 'only this controller (default: all)', index)
    .option('--port <port>', 'only this PCIe port (default: all)')
    .option('--subsystem <n>', 'on a carrier, only this subsystem (default: all)', index)
    .addHelpText('after', keysHelp)
    .addHelpText(
      'after',
      examples(
        'vssd set ssd0 temperature=80',
        'vssd set ssd0 spare=5 life-used=97 --controller 1',
        'vssd set ssd0 link=down --port pcie1',
        'vssd set --label rack=a temperature=75',
      ),
    )
    .action(set);
}
