import { BASE_VERSION_LIST } from '@vssd/bridge';
import { FIRST_VENDOR_LOG_PAGE } from '@vssd/nvme-mi';
import { resolveHardware, type SettingsInput, SpecError, type UnitSpec } from '@vssd/spec';
import { at, hexNumber, toHex } from '@vssd/wire';
import { Captures } from './captures';
import { compareSubsystems, type Difference } from './compare';
import { Identifiers, SHORTEST_SEARCHED } from './identifiers';
import type { DriveReading } from './read-drive';
import { PartName, type Reading } from './reading';
import { rehearse } from './rehearsal';
import { settingsOf } from './settings';

/** The built-in profile that adds least of its own. */
const BASE = 'single-port';
const MAX_FIELDS_NAMED = 24;

export interface Clone {
  /** The contents of a profile file. */
  readonly profile: { version: 1; extends: string; description: string } & SettingsInput;
  /** Where a copy answers differently from the source, and what could not be read. */
  readonly notCarriedOver: string[];
  /** What the reader of the profile should know besides. */
  readonly cautions: string[];
}

/** A copy as JSON holds it, with no key that is undefined. */
const plain = <T>(value: T): T => JSON.parse(JSON.stringify(value)) as T;

/** Takes out each value that a virtual drive cannot have, which the rehearsal then shows. */
function accepted(settings: SettingsInput): UnitSpec {
  for (;;) {
    try {
      return at(resolveHardware({ profile: BASE, settings }).units, 0);
    } catch (error) {
      if (!(error instanceof SpecError)) throw error;
      const path = error.path.slice(1);
      const inList = path.findIndex((key) => typeof key === 'number');
      const keys = inList < 0 ? path : path.slice(0, inList);
      const owner = keys
        .slice(0, -1)
        .reduce<unknown>((part, key) => Reflect.get(Object(part) as object, key), settings);
      const key = keys.at(-1);
      if (key === undefined || !Object.hasOwn(Object(owner) as object, key))
        throw new Error(`no virtual drive can be like this one: ${error.message}`, {
          cause: error,
        });
      Reflect.deleteProperty(owner as object, key);
    }
  }
}

/** One line for each part. Values are left out, as they may hold identifiers. */
function described(differences: readonly Difference[]): string[] {
  const byPart = new Map<string, string[]>();
  for (const { part, field, identifier } of differences)
    if (!identifier) byPart.set(part, [...(byPart.get(part) ?? []), field]);
  return [...byPart].map(([part, fields]) => {
    const more =
      fields.length > MAX_FIELDS_NAMED ? `, and ${fields.length - MAX_FIELDS_NAMED} more` : '';
    return `${part}: ${fields
      .slice(0, MAX_FIELDS_NAMED)
      .join(', ')
      .replace(/^answer$/, 'all of it')}${more}`;
  });
}

/** The model's rehearsal has no MCTP control, so this says by hand what a copy's would give. */
function mctpGaps(source: Reading, spec: UnitSpec): string[] {
  return [...source.shapes].flatMap(
    ([name, { endpoints, otherMessageTypes, bindingVersion, separateBridge }]) => {
      const port = spec.ports.find((each) => each.name.endsWith(name));
      const facts = source.parts.get(PartName.mctp(name))?.facts;
      const gaps = [
        port?.endpoints.length !== endpoints && 'endpoints',
        (facts?.eid === 'static') !== (port?.presetEid !== undefined) && 'the static EID',
        otherMessageTypes.length > 0 &&
          `message types ${otherMessageTypes.map((type) => hexNumber(type)).join(' ')}`,
        facts?.baseVersions !== toHex(BASE_VERSION_LIST) && 'baseVersions',
        !separateBridge &&
          bindingVersion !== (spec.bindingVersion ?? spec.miVersion) &&
          'bindingVersion',
        !source.has(PartName.uuid(name)) && 'the lack of a UUID',
      ].filter(Boolean);
      return gaps.length > 0 ? [`${PartName.mctp(name)}: ${gaps.join(', ')}`] : [];
    },
  );
}

function cautionsFor(replaced: Identifiers | undefined, carrier: boolean): string[] {
  const length = replaced?.serial.trim().length ?? 0;
  return [
    !replaced && "the source's identifiers are kept, so all copies share them",
    replaced &&
      "a vendor's bytes may hold identifiers that no standard field shows; those are not replaced",
    length > 0 &&
      length < SHORTEST_SEARCHED &&
      'the serial number is too short to be searched for, so it is replaced only in its own fields',
    carrier && "the carrier's own VPD is not read; a copy makes its own",
    'reading does not show timing, reset behaviour, quirks, feature values, telemetry, or whether endpoints share their health status',
  ].filter((caution) => typeof caution === 'string');
}

/** A profile for virtual copies of a drive that has been read. On a carrier, of its first subsystem. */
export async function cloneOf(
  drive: DriveReading,
  { keepIdentifiers = false } = {},
): Promise<Clone> {
  const source = at(drive, 0);
  if (!source.has(PartName.identify(0))) {
    const reason =
      source.unread.get(PartName.identify(0)) ??
      source.parts.get(PartName.identify(0))?.facts?.error;
    throw new Error(
      `a profile needs Identify Controller, which the drive did not give: ${reason ?? ''}`,
    );
  }
  const replaced = keepIdentifiers ? undefined : new Identifiers(source);
  const carrier = drive.length > 1;
  const settings = plain({
    ...settingsOf(source, replaced),
    ...(carrier && { carrierSlots: drive.length }),
  });
  const bare = await rehearse(accepted(settings), source.via, []);
  Object.assign(settings, plain(new Captures(source, bare, replaced).settings()));
  const spec = accepted(settings);
  const copy = await rehearse(
    spec,
    source.via,
    spec.captured.logs.map(({ page }) => page).filter((page) => page >= FIRST_VENDOR_LOG_PAGE),
  );

  const notCarriedOver = drive.flatMap((reading, index) => {
    const { differences, notCompared } = compareSubsystems(
      reading,
      copy,
      carrier ? `${index}/` : '',
    );
    const ofControl = [...reading.shapes.keys()].flatMap((name) => [
      PartName.mctp(name),
      PartName.uuid(name),
    ]);
    return [
      ...described(
        differences.filter(({ part }) => !ofControl.some((name) => part.endsWith(name))),
      ),
      ...mctpGaps(reading, spec),
      ...notCompared.map(({ part, reason }) => `${part}: not read, as ${reason}`),
    ];
  });
  const { model = '', firmware = '' } = settings.identity ?? {};
  const description = `A clone of ${model} with firmware ${firmware}`;
  return {
    profile: { version: 1, extends: BASE, description, ...settings },
    notCarriedOver,
    cautions: cautionsFor(replaced, carrier),
  };
}
