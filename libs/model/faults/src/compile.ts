import {
  type Command,
  COMMANDS,
  type CommandSet,
  commandWith,
  requestLayouts,
} from '@vssd/catalog';
import { FIRST_ADDRESS, LAST_ADDRESS, MCTP_COMMAND_CODE } from '@vssd/smbus';
import { type Action, ELEMENTS, parseAction, type Place } from './actions';
import { checkReach } from './reach';
import type { LayerName, Quirk } from './rule';
import { RuleError, unknownName } from './rule-error';

/** The service whose hook a rule is for. */
export type Owner = 'port' | 'bridge' | 'subsystem';

/** What a rule needs to know of a port. */
export interface PortShape {
  readonly name: string;
  readonly id: number;
  readonly kind: 'smbus' | 'pcie';
  readonly endpoints: readonly { readonly name: string; readonly indexOnPort: number }[];
  readonly arp?: boolean;
  readonly eeprom?: boolean;
  readonly basicManagement?: boolean;
}

/** A request, as a hook presents it. */
export interface Subject {
  readonly place: Place;
  /** On the bus: the first byte written, if there is one. */
  readonly opcode: number | undefined;
  readonly portId: number;
  /** The index on the port. */
  readonly endpoint?: number;
  /** A 7-bit SMBus address, or a requester ID. */
  readonly requester: number;
  readonly request: Buffer;
}

export interface Compiled {
  readonly layer: LayerName;
  readonly owner: Owner;
  readonly action: Action;
  /** Whether a request fits the rule's target and match. Time windows are checked elsewhere. */
  test(subject: Subject): boolean;
}

const LAYERS: Record<LayerName, { owner: Owner; places: readonly Place[] }> = {
  'nvme-mi': { owner: 'subsystem', places: ['mi', 'admin', 'pcie'] },
  mi: { owner: 'subsystem', places: ['mi'] },
  admin: { owner: 'subsystem', places: ['admin'] },
  pcie: { owner: 'subsystem', places: ['pcie'] },
  primitive: { owner: 'subsystem', places: ['primitive'] },
  control: { owner: 'bridge', places: ['control'] },
  bus: { owner: 'port', places: ELEMENTS },
};

const isElement = (name: string): boolean => ELEMENTS.some((element) => element === name);

/** The layer that a rule applies to, and the places in it that its action and command allow. */
function selection(
  rule: Quirk,
  action: Action & { name: string },
): { layer: LayerName; places: readonly Place[]; command?: Command } {
  const name = rule.command?.toLowerCase();
  if (name === undefined) {
    const layer =
      rule.layer ?? (action.places.some((place) => !isElement(place)) ? 'nvme-mi' : 'bus');
    if (rule.opcode !== undefined && layer === 'nvme-mi')
      throw new RuleError('opcode', 'needs a layer, such as mi or admin');
    const command =
      rule.opcode === undefined ? undefined : commandWith(layer as CommandSet, rule.opcode);
    return {
      layer,
      command,
      places: action.name === 'mute' && layer === 'nvme-mi' ? action.places : LAYERS[layer].places,
    };
  }

  const command = COMMANDS.find((each) => each.name === name);
  const place = command?.set ?? ELEMENTS.find((element) => element === name);
  if (!place)
    throw unknownName('command', 'command', name, [
      ...COMMANDS.map((each) => each.name),
      ...ELEMENTS,
    ]);
  const layer = command?.set ?? 'bus';
  if (rule.layer && !LAYERS[rule.layer].places.includes(place)) {
    throw new RuleError(
      'layer',
      `${name} belongs to the layer ${layer}, so the rule could never match`,
    );
  }
  if (command && rule.opcode !== undefined && rule.opcode !== command.opcode) {
    throw new RuleError('opcode', `is not that of ${name}, so the rule could never match`);
  }
  return { layer, command, places: [place] };
}

/** The layer and the command decide these, so another value could never match. */
const DECIDED = ['messageType', 'response', 'request', 'kind', 'opcode', 'command'];

/** The request fields that a rule on these places can name. */
export function matchableFields(places: readonly Place[], command?: Command) {
  // Several sets have only their header in common.
  const sets = places.filter((place) => !isElement(place)) as CommandSet[];
  const layouts =
    sets.length > 1
      ? requestLayouts('mi').slice(0, 1)
      : sets.flatMap((set) => requestLayouts(set, command));
  return new Map(
    layouts.flatMap(({ layout, base }) =>
      Object.entries(layout.fields).flatMap(([name, field]) =>
        field.width > 64 || DECIDED.includes(name) ? [] : [[name, { field, base }] as const],
      ),
    ),
  );
}

function fieldTests(
  rule: Quirk,
  places: readonly Place[],
  command?: Command,
): ((request: Buffer) => boolean)[] {
  const known = matchableFields(places, command);
  return Object.entries(rule.fields ?? {}).map(([name, value]) => {
    const found = known.get(name);
    if (!found) throw unknownName('fields', 'field', name, known.keys());
    const { field, base } = found;
    if (value >= 2 ** field.width) {
      throw new RuleError(
        'fields',
        `${name} has ${field.width} bit${field.width === 1 ? '' : 's'}, so it could never be ${value}`,
      );
    }
    return (request) => Number(field.read(request, base)) === value;
  });
}

function serves(port: PortShape, place: Place): boolean {
  if (place === 'eeprom') return port.eeprom === true;
  if (place === 'basic-management') return port.basicManagement === true;
  if (place === 'arp') return port.arp === true;
  return port.endpoints.length > 0 && (place !== 'mctp' || port.kind === 'smbus');
}

/** On a carrier, a name without its subsystem stands for that of every subsystem. */
const isNamed = (full: string, given: string | undefined): boolean =>
  given === undefined || full === given || full.replace(/^\d+\//, '') === given;

/** Undefined if the rule's target lies in another subsystem. Throws a RuleError if it could never match. */
export function compileRule(rule: Quirk, ports: readonly PortShape[]): Compiled | undefined {
  const action = parseAction(rule.action);
  const { layer, command, places: selected } = selection(rule, action);
  const places = selected.filter((place) => action.places.includes(place));
  if (places.length === 0) {
    const what = rule.command ?? `the layer ${layer}`;
    throw new RuleError(
      'action',
      `${action.name} does not work on ${what}, only on ${action.places.join(', ')}`,
    );
  }
  if (layer === 'bus' && rule.endpoint !== undefined) {
    throw new RuleError(
      'endpoint',
      "a port's endpoints share one SMBus address, so the bus cannot tell them apart",
    );
  }
  if (places.join() === 'mctp' && (rule.opcode ?? MCTP_COMMAND_CODE) !== MCTP_COMMAND_CODE)
    throw new RuleError('opcode', 'every MCTP frame starts with 0Fh; match on another layer');
  checkReach(action, places);
  const tests = fieldTests(rule, places, command);

  const endpointOn = (port: PortShape) =>
    port.endpoints.find(({ name }) => isNamed(name, rule.endpoint));
  const named = ports.filter(
    (port) => isNamed(port.name, rule.port) && (rule.endpoint === undefined || endpointOn(port)),
  );
  if (named.length === 0) return undefined;
  const { requester } = rule;
  const able = named.filter(
    (port) =>
      (port.kind === 'smbus' || !action.smbusOnly) && places.some((place) => serves(port, place)),
  );
  if (able.length === 0) {
    const where = named.map(({ name }) => name).join(' or ');
    throw new RuleError(
      'action',
      `nothing on ${where} takes the requests that ${action.name} would act on, so the rule could never match`,
    );
  }
  if (
    requester !== undefined &&
    (requester < FIRST_ADDRESS || requester > LAST_ADDRESS) &&
    able.every(({ kind }) => kind === 'smbus')
  ) {
    throw new RuleError('requester', 'is no 7-bit SMBus address, so the rule could never match');
  }

  const portIds = able.map(({ id }) => id);
  const endpoint = rule.endpoint === undefined ? undefined : able.map(endpointOn)[0]?.indexOnPort;
  const opcode = command?.opcode ?? rule.opcode;
  return {
    layer,
    owner: LAYERS[layer].owner,
    action,
    test: (subject) =>
      places.includes(subject.place) &&
      portIds.includes(subject.portId) &&
      (endpoint === undefined || endpoint === subject.endpoint) &&
      (opcode === undefined || opcode === subject.opcode) &&
      (requester === undefined || requester === subject.requester) &&
      tests.every((test) => test(subject.request)),
  };
}

/** Compiles a rule for each of a drive's subsystems. Throws a RuleError if it fits none. */
export function compileForDrive(
  rule: Quirk,
  units: readonly { readonly ports: readonly PortShape[] }[],
): (Compiled | undefined)[] {
  const compiled = units.map(({ ports }) => compileRule(rule, ports));
  if (compiled.some(Boolean)) return compiled;
  const ports = units.flatMap((unit) => unit.ports);
  const named = ports.filter(({ name }) => isNamed(name, rule.port));
  if (named.length === 0)
    throw unknownName(
      'port',
      'port',
      rule.port ?? '',
      ports.map(({ name }) => name),
    );
  const endpoints = named.flatMap((port) => port.endpoints.map(({ name }) => name));
  throw unknownName(
    'endpoint',
    rule.port === undefined ? 'endpoint' : `endpoint of ${rule.port} named`,
    rule.endpoint ?? '',
    endpoints,
  );
}
