// Writes docs/api-reference.md from the comments in proto/vssd/v1. With --check it only compares.
import { execFileSync } from 'node:child_process';
import { markdownTable, writeOrCheck } from './generated-files.mjs';
import { ROOT } from './workspace.mjs';

/** The numbers of the descriptor's own fields, which make up the path of a comment. */
const PATH = { message: 4, enum: 5, service: 6, member: 2 };

const image = execFileSync(
  'node_modules/.bin/buf',
  ['build', '--as-file-descriptor-set', '--output', '-#format=json'],
  { cwd: ROOT, maxBuffer: 2 ** 26 },
);
const files = JSON.parse(image).file.filter((file) => file.package === 'vssd.v1');

/** The declarations of one kind, each with its comment and those of its members. */
function declared(kind, list, members) {
  return files.flatMap((file) => {
    const comments = new Map(
      file.sourceCodeInfo.location.map(({ path = [], leadingComments = '' }) => [
        path.join(),
        leadingComments,
      ]),
    );
    const comment = (...path) =>
      (comments.get([PATH[kind], ...path].join()) ?? '')
        .trim()
        .replace(/\s+/g, ' ')
        .replace(/[<*_]/g, '\\$&');
    return (file[list] ?? []).map((each, index) => ({
      ...each,
      comment: comment(index),
      members: (each[members] ?? []).map((member, place) => ({
        ...member,
        comment: comment(index, PATH.member, place),
      })),
    }));
  });
}

const byName = (a, b) => a.name.localeCompare(b.name, 'en');
const services = declared('service', 'service', 'method').sort(byName);
const messages = declared('message', 'messageType', 'field').sort(byName);
const enums = declared('enum', 'enumType', 'value').sort(byName);

const shortName = (name) => name.replace(/^\.(vssd\.v1\.)?/, '');
const link = (name) =>
  name.startsWith('.vssd.')
    ? `[${shortName(name)}](#${shortName(name).toLowerCase()})`
    : shortName(name);

function typeOf(field, message) {
  const entry = message?.nestedType?.find(({ name }) =>
    field.typeName?.endsWith(`.${message.name}.${name}`),
  );
  if (entry) return `map of ${entry.field.map((each) => typeOf(each)).join(' to ')}`;
  const type = field.typeName
    ? link(field.typeName)
    : field.type.replace('TYPE_', '').toLowerCase();
  if (field.proto3Optional) return `optional ${type}`;
  if (field.oneofIndex !== undefined)
    return `${type}, one of \`${message.oneofDecl[field.oneofIndex].name}\``;
  return field.label === 'LABEL_REPEATED' ? `repeated ${type}` : type;
}

function fieldsOf(message) {
  if (message.members.length === 0) return ['No fields.', ''];
  const rows = message.members.map((field) => [
    `\`${field.name}\``,
    typeOf(field, message),
    field.comment,
  ]);
  return [...markdownTable(['Field', 'Type', 'Meaning'], rows), ''];
}

const ofCalls = new Set();

function callOf({ name, comment, inputType, outputType, clientStreaming, serverStreaming }) {
  const side = (title, type, streams) => {
    ofCalls.add(shortName(type));
    return [
      `${title}${streams ? ', a stream' : ''}:`,
      '',
      ...fieldsOf(messages.find((message) => message.name === shortName(type))),
    ];
  };
  return [
    `### ${name}`,
    '',
    comment,
    '',
    ...side('Request', inputType, clientStreaming),
    ...side('Response', outputType, serverStreaming),
  ];
}

const calls = services.flatMap(({ name, comment, members }) => [
  `## ${name}`,
  '',
  comment,
  '',
  ...members.flatMap(callOf),
]);
const page = [
  '# API reference',
  '',
  '<!-- Written by tools/api-docs.mjs from proto/vssd/v1. -->',
  '',
  'Every call and field of `vssd.v1`. [The gRPC API](api.md) says how they work together.',
  '',
  ...markdownTable(
    ['Service', 'Calls'],
    services.map(({ name, members }) => [
      link(`.vssd.v1.${name}`),
      members.map((call) => link(`.vssd.v1.${call.name}`)).join(', '),
    ]),
  ),
  '',
  ...calls,
  '## Shared messages',
  '',
  ...messages
    .filter(({ name }) => !ofCalls.has(name))
    .flatMap((message) => [`### ${message.name}`, '', message.comment, '', ...fieldsOf(message)]),
  '## Enumerations',
  '',
  ...enums.flatMap(({ name, comment, members }) => [
    `### ${name}`,
    '',
    comment,
    '',
    ...markdownTable(
      ['Value', 'Meaning'],
      members.map((value) => [`\`${value.name}\``, value.comment]),
    ),
    '',
  ]),
];
await writeOrCheck({ 'docs/api-reference.md': page.join('\n') });
