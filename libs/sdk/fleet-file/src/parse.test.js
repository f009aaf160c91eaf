import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { drivesOfOptions } from './entry';
import { parseFleet } from './parse';
import { decode } from './source';

const read = (bytes) => parseFleet(decode('f.yaml', Buffer.from(bytes)));
/** A file of one drive, whose given lines start at line 4. */
const file = (...lines) => ['version: 1\ndrives:\n  - name: a', ...lines].join('\n    ');
const settingsOf = (...lines) => read(file(...lines))[0].settings;

describe('as people save it', () => {
  const text = `# Zürich\n${file('labels: { site: Zürich }')}\n`;
  const utf16 = (each) => Buffer.from(each, 'utf16le');
  const json = { version: 1, drives: [{ name: 'a', labels: { site: 'Zürich' } }] };

  test.each([
    ['UTF-8', text],
    ['a BOM', `\uFEFF${text}`],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['CR', text.replaceAll('\n', '\r')],
    ['Ctrl-Z', `${text}\x1a`],
    ['UTF-16LE', utf16(`\uFEFF${text}`)],
    ['UTF-16BE', utf16(`\uFEFF${text}`).swap16()],
    ['UTF-16LE without a BOM', utf16(text)],
    ['UTF-16BE without a BOM', utf16(text).swap16()],
    [
      'Latin-1 in a comment',
      Buffer.concat([Buffer.from('# 35 °C\n', 'latin1'), Buffer.from(text)]),
    ],
    ['document markers', `---\n${text}---\n`],
    ['JSON', JSON.stringify(json)],
    ['JSON with tabs', JSON.stringify(json, null, '\t')],
  ])('%s', (_, bytes) => {
    expect(read(bytes)).toEqual([
      { name: 'a', profile: 'dual-port', labels: { site: 'Zürich' }, settings: {} },
    ]);
  });

  test('another code page in a value is refused', () => {
    expect(() => read(Buffer.from(text, 'latin1'))).toThrow(
      'line 5: drives[0].labels.site: has bytes that are not UTF-8',
    );
  });

  test.each([
    '58',
    '"58"',
    '+58',
    '0x3A',
    '0X3a',
    "'0x3A'",
    '3Ah',
    '003AH',
    '0o72',
    '58.0',
    '5.8e1',
    '5_8',
  ])('the number %s', (number) => {
    expect(settingsOf(`identity: { vendorId: ${number} }`)).toEqual({ identity: { vendorId: 58 } });
  });

  test.each(['1.10', '0123', '1e3', '0x10', '10h', 'true', 'No', '.inf', '1_000', '12:30'])(
    'the text %s stays as written',
    (firmware) => {
      expect(settingsOf('identity:', `  firmware: ${firmware}`)).toEqual({
        identity: { firmware },
      });
    },
  );

  test('numbers in JSON keep their digits where text is wanted', () => {
    const [drive] = read(
      '{"version": 1, "drives": [{"name": 7, "identity": {"firmware": 1.10, "serial": 12345678901234567890}}]}',
    );
    expect(drive.name).toBe('7');
    expect(drive.settings.identity).toEqual({ firmware: '1.10', serial: '12345678901234567890' });
  });

  test('words in any letter case', () => {
    const [drive] = read(
      file(
        'profile: Single Port',
        'statusInstances: PER_ENDPOINT',
        'padLists: No',
        'ports: { pcie1: FALSE, smbus: { arp: ON, endpoints: [{ maxFrequencyKhz: "400" }] } }',
      ),
    );
    expect(drive.profile).toBe('single-port');
    expect(drive.settings).toEqual({
      statusInstances: 'per-endpoint',
      padLists: false,
      ports: { pcie1: false, smbus: { arp: true, endpoints: [{ maxFrequencyKhz: 400 }] } },
    });
  });

  test('aliases and merges', () => {
    const drives = read(
      'version: 1\ndrives:\n- &a { name: a, clock: manual, timing: realistic }\n- { name: b, <<: *a, count: 2, timing: instant }',
    );
    expect(drives.map(({ name }) => name)).toEqual(['a', 'b-0', 'b-1']);
    expect(drives[2].settings).toEqual({ clock: 'manual', timing: 'instant' });
  });
});

describe('a wrong file', () => {
  test.each([
    [['cuont: 2'], 'line 4: drives[0].cuont: unknown key; did you mean count?'],
    [['status_instances: shared'], 'did you mean statusInstances?'],
    [['serial: x'], "did you mean a drive's identity.serial?"],
    [
      ['ports:', '  smbus:', '    endpionts: 2'],
      'line 6: drives[0].ports.smbus.endpionts: unknown key; did you mean endpoints?',
    ],
    [
      ['ports:', '  smbus:', '    endpoints:', '    - {}', '    - maxMtu: 251'],
      'line 8: drives[0].ports.smbus.endpoints[1].maxMtu: must be at most 250, not 251',
    ],
    [
      ['profile: dualprot'],
      'line 4: drives[0].profile: must be dual-port, single-port, carrier or enclosure, not "dualprot"; did you mean dual-port?',
    ],
    [['clock: manaul'], 'did you mean manual?'],
    [['count: many'], 'count: must be a number, not "many"'],
    [['count: 1.5'], 'count: must be a whole number, not 1.5'],
    [['count: 010'], 'could be decimal, octal or hex'],
    [['count: 1.000'], 'thousands separator'],
    [['count: 1,000'], 'thousands separator'],
    [['identity: { vendorId: 1e49 }'], 'for hex, write 0x1e49'],
    [['durations: { shutdownMs: 1h }'], 'could be hex or hours'],
    [['identity: { serial: null }'], 'serial: has no value'],
    [['identity: { serial: !abc x }'], 'line 4: not valid YAML or JSON: Unresolved tag'],
    [['count: 2', 'count: 3'], 'line 5: count: is given twice'],
    [['labels: { __proto__: x }'], 'cannot be a key'],
    [['constructor: x'], 'constructor: unknown key'],
    [['labels: *nowhere'], 'line 4: no anchor'],
    [['muxChannel: 1'], 'line 4: drives[0].muxChannel: needs a backplane'],
    [['clock: “manual”'], 'U+201C'],
    [['\n  - name: a'], 'line 5: drives[1].name: a is defined twice'],
    [['\n---\nversion: 1'], 'line 5: a second document'],
  ])('%j', (lines, message) => {
    expect(() => read(file(...lines))).toThrow(message);
  });

  test.each([
    ['', 'line 1: a fleet file needs'],
    ['drives: []', 'version: must be given as "version: 1"'],
    ['// racks\n{"version": 1}', 'a comment starts with #'],
    ['```yaml\nversion: 1\n```', 'remove the lines with'],
    ['version: 1', 'drives: is missing'],
    ['version: 1\ndrives:\n\t- name: a', 'line 3: not valid YAML or JSON: Tabs'],
    ['version: 1\ndrives:\n- count: 2', 'line 3: drives[0].name: is missing'],
    ['a\0\0\0b\0\0\0', 'not text in UTF-8 or UTF-16'],
  ])('%j', (text, message) => {
    expect(() => read(text)).toThrow(message);
  });

  test('depth is limited', () => {
    expect(() => read('['.repeat(100_000))).toThrow('nested more than 32 levels');
    expect(() => read(file('labels: &x { <<: *x }'))).toThrow('nested more than 32 levels');
  });

  test('alias expansion is limited', () => {
    const tenOf = (level) => Array(10).fill(`*m${level}`).join();
    const levels = Array.from({ length: 9 }, (_, n) => `&m${n + 1} { <<: [${tenOf(n)}] }`);
    const bomb = file(`labels: { <<: [&m0 { a: b }, ${levels.join()}] }`);
    expect(read(bomb)[0].labels).toEqual({ a: 'b' });

    const first = file(`vpd: &v { raw: ${'00'.repeat(65536)} }`);
    const others = Array.from({ length: 600 }, (_, n) => `\n  - { name: n${n}, vpd: *v }`);
    expect(() => read(first + others.join(''))).toThrow('the aliases expand to more than');
  });

  test('any damage gives drives, or one line that names the file', () => {
    const good = file('count: 2', 'labels: &l { a: b }', 'ports:', '  smbus: { endpoints: [{}] }');
    const insert = fc.string({
      unit: fc.constantFrom(...'\n\t :-,[]{}&*!|>\'"#?<%a1'),
      maxLength: 5,
    });
    const property = fc.property(fc.nat(good.length), fc.nat(4), insert, (at, cut, text) => {
      try {
        read(good.slice(0, at) + text + good.slice(at + cut));
      } catch (error) {
        expect(error.message).toMatch(/^f\.yaml, line \d+: .+$/);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 400 });
  });
});

describe('--set', () => {
  const set = (...words) =>
    drivesOfOptions({ name: 'a', count: undefined, profile: undefined, labels: {} }, words)[0]
      .settings;

  test('reads values as a file does, but takes text whole', () => {
    expect(
      set(
        ['identity.firmware', '1.10'],
        ['identity.model', '*A: #1'],
        ['clock', 'MANUAL'],
        ['ports.smbus.address', '1Eh'],
        ['ports.smbus.endpoints', '[{maxMtu: 0x40}, {}]'],
      ),
    ).toEqual({
      identity: { firmware: '1.10', model: '*A: #1' },
      clock: 'manual',
      ports: { smbus: { address: 0x1e, endpoints: [{ maxMtu: 64 }, {}] } },
    });
  });

  test.each([
    [[['ports.smbs.arp', 'no']], 'ports.smbs: unknown key; did you mean smbus?'],
    [[['__proto__.x', '1']], 'unknown key'],
    [[['count', '2']], 'is not a setting'],
    [
      [
        ['ports.smbus', 'false'],
        ['ports.smbus.arp', 'no'],
      ],
      'is given twice',
    ],
    [[['ports.smbus.endpoints', '[']], 'ports.smbus.endpoints: not valid YAML'],
  ])('refuses %j', (words, message) => {
    expect(() => set(...words)).toThrow(message);
  });
});
