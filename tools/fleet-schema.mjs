// Writes the JSON Schemas of fleet, profile and gateway files, and the settings in docs/fleet-files.md.
// With --check it writes nothing, and fails if one is out of date.
import { loadSource, markdownTable, withSections, writeOrCheck } from './generated-files.mjs';

const PAGE = 'docs/fleet-files.md';

const code = (value) => `\`${value}\``;
const inHex = (value) => `0x${value.toString(16).toUpperCase()}`;
const alternatives = (schema) => (schema.anyOf ?? schema.oneOf)?.flatMap(alternatives) ?? [schema];

function valuesText(schema, number) {
  const { type, minimum, maximum, multipleOf, maxLength, maxItems } = schema;
  if ('const' in schema) return code(schema.const);
  if (schema.enum) return schema.enum.map(code).join(', ');
  if (type === 'boolean') return '`true`, `false`';
  if (type === 'string') return maxLength ? `text, up to ${maxLength} characters` : 'text';
  if (type === 'array') return maxItems ? `a list of up to ${maxItems}` : 'a list';
  if (type === 'object') return schema.properties ? 'the keys below' : 'keys with text';
  return `${number(minimum)} to ${number(maximum)}${multipleOf ? `, in steps of ${multipleOf}` : ''}`;
}

function rowsOf(schema, path) {
  const choices = alternatives(schema);
  const number = /(vendorId|deviceId|address)$/i.test(path) ? inHex : String;
  const hasDefault = schema.default !== undefined && typeof schema.default !== 'object';
  const own = [
    code(path),
    choices.map((choice) => valuesText(choice, number)).join(', or '),
    hasDefault ? code(number(schema.default)) : '',
    schema.description ?? '',
  ];
  const below = choices.flatMap((choice) =>
    choice.items ? rowsBelow(choice.items, `${path}[].`) : rowsBelow(choice, `${path}.`),
  );
  return schema.properties && !schema.description ? below : [own, ...below];
}

function rowsBelow({ properties = {} }, prefix) {
  // The two PCIe ports have the same settings.
  return Object.entries(properties)
    .filter(([key]) => key !== 'pcie1')
    .flatMap(([key, schema]) => rowsOf(schema, prefix + key.replace('pcie0', 'pcieN')));
}

const { fleetFileSchema, profileFileSchema } = await loadSource('libs/model/spec/src/index.ts');
const schema = fleetFileSchema();

// A profile has the settings of a drive, so the file points at those and does not repeat them.
const { properties } = schema.properties.profiles.additionalProperties;
for (const key of Object.keys(properties)) {
  if (key in schema.properties.drives.items.properties)
    properties[key] = { $ref: `#/properties/drives/items/properties/${key}` };
}

const rows = rowsBelow(schema.properties.drives.items, '');
const bare = rows.filter((row) => row.at(-1) === '').map(([key]) => key);
if (bare.length > 0) throw new Error(`these settings need a .describe(): ${bare.join(', ')}`);
const gateway = (await loadSource('apps/gateway/src/config.ts')).gatewayFileSchema();
await writeOrCheck({
  'schema/gateway.schema.json': JSON.stringify(gateway, null, 2),
  'schema/fleet.schema.json': JSON.stringify(schema, null, 2),
  'schema/profile.schema.json': JSON.stringify(profileFileSchema(), null, 2),
  [PAGE]: withSections(PAGE, {
    settings: markdownTable(['Key', 'Values', 'Default', 'Meaning'], rows),
  }),
});
