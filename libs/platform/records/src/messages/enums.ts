import { invalid, LineAction, Power } from '@vssd/api';
import type { LineChange, PowerState } from '@vssd/reset';

export interface EnumTable<Name, Code> {
  codeOf(name: Name): Code;
  nameOf(code: Code): Name;
}

/** Converts both ways between the model's names and a protobuf enum. */
export function enumTable<Name extends string, Code extends number>(
  what: string,
  codes: Readonly<Record<Name, Code>>,
): EnumTable<Name, Code> {
  const names = new Map((Object.keys(codes) as Name[]).map((name) => [codes[name], name]));
  return {
    codeOf: (name) => codes[name],
    nameOf(code) {
      const name = names.get(code);
      if (name === undefined) throw invalid(`${code} is not a known ${what}`);
      return name;
    },
  };
}

export const POWER_STATES = enumTable<PowerState, Power>('state of power', {
  on: Power.POWER_ON,
  aux: Power.POWER_AUX,
  off: Power.POWER_OFF,
});

export const LINE_CHANGES = enumTable<LineChange, LineAction>('action of a line', {
  pulse: LineAction.LINE_ACTION_UNSPECIFIED,
  assert: LineAction.LINE_ACTION_ASSERT,
  release: LineAction.LINE_ACTION_RELEASE,
});
