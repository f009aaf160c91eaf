// Writes the JSON Schema of fleet files, and the table of settings in docs/fleet-files.md.
// With --check it writes nothing, and fails if either is out of date.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { format, resolveConfig } from 'prettier';
import { ROOT } from './workspace.mjs';

const SCHEMA_FILE = 'schema/fleet.schema.json';
const PAGE = 'docs/fleet-files.md';
const TABLE = /(<!-- settings: .*-->\n)[^]*(<!-- end of settings -->)/;

async function loadSchema() {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: ['libs/spec/src/index.ts'],
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  });
  const source = Buffer.from(outputFiles[0].contents).toString('base64');
  return (await import(`data:text/javascript;base64,${source}`)).fleetFileSchema();
}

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

function tableOf(schema) {
  const rows = [
    ['Key', 'Values', 'Default', 'Meaning'],
    ['-', '-', '-', '-'],
    ...rowsBelow(schema.properties.drives.items, ''),
  ];
  return rows.map((row) => `|${row.map((cell) => cell.replaceAll('|', '\\|')).join('|')}|`);
}

const read = (file) => (existsSync(join(ROOT, file)) ? readFileSync(join(ROOT, file), 'utf8') : '');
const schema = await loadSchema();
const files = {
  [SCHEMA_FILE]: JSON.stringify(schema, null, 2),
  [PAGE]: read(PAGE).replace(TABLE, (_, start, end) =>
    [start, ...tableOf(schema), '', end].join('\n'),
  ),
};

for (const [file, text] of Object.entries(files)) {
  const filepath = join(ROOT, file);
  const formatted = await format(text, { ...(await resolveConfig(filepath)), filepath });
  if (formatted === read(file)) continue;
  if (process.argv.includes('--check')) {
    console.error(`${file} is out of date; run "node tools/fleet-schema.mjs"`);
    process.exitCode = 1;
  } else {
    writeFileSync(filepath, formatted);
  }
}
