import { expect, test } from 'vitest';
import { accessOf } from './access';
import { parseTokens } from './tokens-file';

const LOCAL = '127.0.0.1:0';
const problemOf = (service, listen, options) =>
  accessOf(service, listen, options).then(
    () => 'none',
    ({ message }) => message,
  );

test.for(['127.0.0.1:1', '127.8.9.1:1', '[::1]:1', 'LocalHost:1', 'unix:/run/vssd'])(
  '%s needs no token',
  async (address) => expect(await problemOf('fleet', address, {})).toBe('none'),
);

test.for([
  '0.0.0.0:1',
  '[::]:1',
  '192.0.2.1:1',
  '0:1',
  '127.0.0.1.example:1',
  'localhost.example:1',
])('%s needs the token that its service checks', async (address) => {
  const refused = expect.stringContaining('would be open to the network');
  expect(await problemOf('fleet', address, { serviceToken: 's' })).toEqual(refused);
  expect(await problemOf('fleet', LOCAL, { http: address, metricsToken: 'm' })).toEqual(refused);
  expect(await problemOf('port', address, { token: 't' })).toEqual(refused);
  expect(await problemOf('fleet', address, { token: 't' })).toBe('none');
  expect(await problemOf('port', address, { serviceToken: 's' })).toBe('none');
  expect(await problemOf('port', address, { insecure: true })).toBe('none');
});

test.for([
  [{ limit: ['drive=1'] }, '--limit drive: unknown key; did you mean drives?'],
  [{ limit: ['drives=many'] }, '--limit drives: must be a number, not "many"'],
  [{ limit: ['rulesPerDrive=65'] }, '--limit rulesPerDrive: must be at most 64, not 65'],
  [{ token: 'same', serviceToken: 'same' }, "--service-token must not be a tenant's token"],
  [{ serviceToken: 'two words' }, '--service-token must be 1 to 1024 printable'],
  [{ tlsCert: 'cert.pem' }, '--tls-cert and --tls-key go together'],
  [{ tlsCert: 'package.json', tlsKey: 'x' }, 'package.json holds no certificate in PEM form'],
])('%j is refused', async ([options, problem]) => {
  expect(await problemOf('fleet', LOCAL, options)).toContain(problem);
});

const parse = (...lines) =>
  parseTokens({ name: 'f', text: ['version: 1', 'tenants:', ...lines].join('\n'), damaged: false });

test('tokens and names stay the text that was written', () => {
  expect(parse('- {name: 007, tokens: [1e10, 0x10, no], limits: {drives: 1_000}}')).toEqual([
    { name: '007', tokens: ['1e10', '0x10', 'no'], limits: { drives: 1000 } },
  ]);
});

test.for([
  ['- {name: b, tokens: hunter2}', 'tenants[1].tokens: must be a list'],
  ['- {name: b, token: hunter2}', 'tenants[1]: unknown key; did you mean tokens?'],
  ['- {name: b, hunter2}', 'tenants[1]: unknown key'],
  ['- {name: b, hunter2, hunter2}', 'a key is given twice'],
  ['- {name: b, tokens: [!hunter2 x]}', 'not valid YAML or JSON'],
  ['- {name: b, tokens: [*hunter2]}', 'no anchor'],
  ['- {name: b, tokens: ["hunter2 x"]}', 'tenants[1].tokens[0]: must be 1 to 1024'],
  ['- {name: b, tokens: [hunter1]}', 'tenants[1].tokens[0]: is in the file twice'],
  ['- {name: b, tokens: []}', 'tenants[1].tokens: must have at least 1 item'],
  ['- {name: a, tokens: [hunter2]}', 'tenants[1].name: is that of an earlier tenant'],
  [
    '- {name: b, tokens: [x], limits: {drives: hunter2}}',
    'tenants[1].limits.drives: must be a number',
  ],
  ['- hunter2', 'tenants[1]: must be keys and values'],
])('%s is refused with its line, and no token is shown', ([line, problem]) => {
  const read = () => parse('- {name: a, tokens: [hunter1]}', line);
  expect(read).toThrow(`f, line 4: ${problem}`);
  expect(read).not.toThrow('hunter');
});

test('a tokens file indented with tabs is told so', () => {
  const source = { name: 'tokens', text: 'version: 1\ntenants:\n\t- name: a\n', damaged: false };
  expect(() => parseTokens(source)).toThrow(/line 3: .*Tabs are not allowed/);
});
