import { quoted } from '@vssd/api';
import type { FaultOptions } from '@vssd/client';
import { ACTIONS } from '@vssd/faults/actions';
import { type Command, InvalidArgumentError } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { counted, report, withJson } from '../support/output';
import {
  assignment,
  duration,
  examples,
  integer,
  once,
  parseInteger,
  repeated,
  UsageError,
} from '../support/usage';
import { actionLines, ruleLines } from '../views/faults';

const UINT32_MAX = 0xffffffff;
const count = integer(0, UINT32_MAX);

function share(text: string): number {
  const [, amount, percent] = /^(\d*\.?\d+)(%?)$/.exec(text) ?? [];
  const value = Number(amount) / (percent ? 100 : 1);
  if (value <= 1) return value;
  throw new InvalidArgumentError('It must be a share up to 1, such as 0.25 or 25%.');
}

function field(text: string, earlier: Record<string, number> = {}): Record<string, number> {
  const [key, given] = assignment(text);
  const value = parseInteger(given) ?? -1;
  if (key in earlier) throw new InvalidArgumentError(`${quoted(key)} cannot be given here.`);
  if (value >= 0 && value <= UINT32_MAX) return { ...earlier, [key]: value };
  throw new InvalidArgumentError(`Its value must be a whole number from 0 to ${UINT32_MAX}.`);
}

type Key = Exclude<keyof FaultOptions, 'name' | 'action'>;
type Flag = [
  name: string,
  value: string,
  meaning: string,
  (text: string, earlier: never) => unknown,
];

const FLAGS: Record<Key, Flag> = {
  port: ['port', 'port', 'only this port', once],
  endpoint: ['endpoint', 'endpoint', 'only this endpoint, such as smbus/1', once],
  layer: ['layer', 'layer', 'nvme-mi (default), mi, admin, pcie, primitive, control or bus', once],
  command: ['command', 'name', 'only this command (identify) or SMBus element (eeprom)', once],
  opcode: ['opcode', 'n', 'only this opcode of the layer', integer(0, 0xff)],
  fields: ['field', 'key=value', 'only requests with this value (repeatable)', field],
  requester: ['requester', 'address', 'only the controller at this address', integer(0, 0xffff)],
  afterResponseMs: ['after-response', 'time', 'only this soon after the last response', duration],
  afterPowerUpMs: ['after-power-up', 'time', 'only this soon after power came on', duration],
  skip: ['skip', 'n', 'let this many matches pass first', count],
  times: ['times', 'n', 'fire at most this often (default: without end)', count],
  durationMs: ['duration', 'time', "fire only for this long on the drive's clock", duration],
  probability: ['probability', 'share', 'fire on this share of the matches: 0.25 or 25%', share],
  seed: ['seed', 'n', 'the same seed picks the same matches (default: 0)', count],
};

const actionsHelp = (): string => ['\nActions:', ...actionLines(ACTIONS)].join('\n');

function withRuleFlags(command: Command): Command {
  for (const [name, value, meaning, parse] of Object.values(FLAGS)) {
    command.option(`--${name} <${value}>`, meaning, parse as (text: string) => unknown);
  }
  return command.addHelpText('after', actionsHelp);
}

/** The fields that the flags give. One that `unset` names is there, and undefined. */
function fieldsOf(command: Command, unset: readonly string[] = []): Partial<FaultOptions> {
  const names = Object.values(FLAGS).map(([name]) => name);
  const unknown = unset.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new UsageError(`--unset takes ${names.join(', ')}; not ${quoted(unknown)}`);
  }
  const entries = Object.entries(FLAGS).flatMap(([key, [name]]): [string, unknown][] => {
    const option = command.options.find(({ long }) => long === `--${name}`);
    const value: unknown = command.getOptionValue(option?.attributeName() ?? name);
    if (!unset.includes(name)) return value === undefined ? [] : [[key, value]];
    if (value !== undefined) throw new UsageError(`--${name} is both given and unset`);
    return [[key, undefined]];
  });
  return Object.fromEntries(entries);
}

function add(drive: string, action: string, { name }: { name?: string }, command: Command) {
  return connected(command, async (client) => {
    const rule = await client.drive(drive).addFault({ ...fieldsOf(command), name, action });
    report(command, rule, () => [`${drive}: added the rule ${rule.name}`]);
  });
}

function list(drive: string, _: unknown, command: Command) {
  return connected(command, async (client) => {
    const rules = await client.drive(drive).faults();
    report(command, rules, () =>
      rules.length > 0 ? ruleLines(rules) : [`${drive} has no fault rules`],
    );
  });
}

function update(
  drive: string,
  name: string,
  { action, unset }: { action?: string; unset?: string[] },
  command: Command,
) {
  const changes = { ...fieldsOf(command, unset), ...(action === undefined ? {} : { action }) };
  return connected(command, async (client) => {
    const rule = await client.drive(drive).updateFault(name, changes);
    report(command, rule, () => ruleLines([rule]));
  });
}

function remove(name: string, rules: string[], options: { allowMissing?: true }, command: Command) {
  return connected(command, async (client) => {
    const [drive, removed] = [client.drive(name), [...new Set(rules)]];
    // A misspelt name stops the command before any rule is gone.
    if (!options.allowMissing) for (const rule of removed) await drive.fault(rule);
    for (const rule of removed) await drive.removeFault(rule, { allowMissing: true });
    report(command, { removed }, () => [`${name}: removed ${removed.join(', ')}`]);
  });
}

function clear(name: string, _: unknown, command: Command) {
  return connected(command, async (client) => {
    const drive = client.drive(name);
    const removed = (await drive.faults()).map((rule) => rule.name);
    await drive.clearFaults();
    report(command, { removed }, () => [`${name}: removed ${counted(removed.length, 'rule')}`]);
  });
}

export function addFault(vssd: Command): void {
  const fault = clientCommand(vssd, 'fault')
    .description('make a drive misbehave on cue')
    .addHelpText('after', actionsHelp)
    .addHelpText(
      'after',
      examples('vssd fault add ssd0 drop-response --times 2', 'vssd fault add --help'),
    );
  const subcommand = (usage: string, description: string): Command =>
    withJson(clientCommand(fault, usage)).description(description);

  withRuleFlags(
    subcommand(
      'add <name> <action>',
      'add a rule; by default it matches every NVMe-MI command',
    ).option('--name <rule>', "the rule's name (default: from the action)", once),
  )
    .addHelpText(
      'after',
      examples(
        'vssd fault add ssd0 corrupt-mic --endpoint smbus/1 --skip 3 --times 1',
        'vssd fault add ssd0 delay=250ms --command get-log-page --field page=2',
        'vssd fault add ssd0 drop-request --layer control --probability 10% --seed 7',
        'vssd fault add ssd0 nack --command basic-management --duration 2s',
      ),
    )
    .action(add);
  subcommand('list <name>', "list a drive's rules, with their counts")
    .addHelpText('after', examples('vssd fault list ssd0'))
    .action(list);
  withRuleFlags(
    subcommand('update <name> <rule>', 'change a rule; its schedule and counts start again')
      .option('--action <action>', 'another action', once)
      .option('--unset <flag>', 'take a flag back, such as times (repeatable)', repeated),
  )
    .addHelpText('after', examples('vssd fault update ssd0 delay --action delay=2s --unset times'))
    .action(update);
  subcommand('remove <name> <rule...>', 'remove rules')
    .option('--allow-missing', 'succeed if a rule is gone already')
    .addHelpText('after', examples('vssd fault remove ssd0 drop-response'))
    .action(remove);
  subcommand('clear <name>', "remove all of a drive's rules")
    .addHelpText('after', examples('vssd fault clear ssd0'))
    .action(clear);
}
