import { expect } from 'vitest';
import { test } from '../support/cli.js';

test('create, list and delete', async ({ cli, vssd, own }) => {
  const label = `--label test=${own}`;
  const settings = '--set ports.smbus.endpoints=3 --set identity.firmware=1.10';
  expect(await cli(`create ${own} --count 3 --profile Single-Port ${label} ${settings}`)).toBe(
    `created ${own}-0 to ${own}-2\n`,
  );
  const drives = await cli(`list --json ${label}`);
  expect(drives.map(({ name }) => name)).toEqual([0, 1, 2].map((n) => `${own}-${n}`));
  expect(drives[2]).toMatchObject({
    profile: 'single-port',
    settings: { identity: { firmware: '1.10' } },
    endpoints: ['pcie0/0', 'smbus/0', 'smbus/1', 'smbus/2'],
  });

  const taken = await vssd(`create ${own} --count 4 ${label}`.split(' '));
  expect(taken).toMatchObject({ code: 1, stderr: expect.stringContaining(`${own}-0`) });
  const unknown = await vssd(['delete', `${own}-0`, `${own}-3`]);
  expect(unknown).toMatchObject({ code: 1, stderr: expect.stringContaining('see "vssd list"') });

  expect(await cli(`delete ${own}-1`)).toBe(`deleted ${own}-1\n`);
  expect(await cli(`delete --json ${label}`)).toEqual({ deleted: [`${own}-0`, `${own}-2`] });
  expect(await cli(`list --json ${label}`)).toEqual([]);
});

test('labels stay text on a terminal', async ({ cli, client, own }) => {
  const labels = { test: own, note: 'a\x1b[2J\nb\x9b\u202e\x7f' };
  await client.createDrive(own, { labels });
  for (const line of [`list --label test=${own}`, `show ${own}`]) {
    expect(await cli(line)).toContain(String.raw`note="a\u001b[2J\nb\u009b\u202e\u007f"`);
  }
  expect((await cli(`show ${own} --json`)).labels).toEqual(labels);
});

test('show draws what each endpoint has yet to read', async ({ cli, newDrive }) => {
  const { name } = await newDrive({ identity: { serial: 'S1' } });
  await cli(`set ${name} temperature=45`);
  expect(await cli(`health ${name} --clear`)).toBe(
    [
      'status       functional, port 0 up, port 1 up',
      'temperature  45 °C',
      'life used    0%',
      'warnings     -',
      'flags        CTEMP (now cleared)\n',
    ].join('\n'),
  );
  expect(await cli(`show ${name}`)).toBe(`\
${name}  dual-port, power on, VSSD-DP-3840 1.0.0, serial S1
├─ pcie0  03:00.0
│  ├─ pcie0/0       no EID  MTU 64                      flags CTEMP
│  └─ controller 0  ready   45 °C, spare 100%, used 0%  flags CTEMP
├─ pcie1  03:00.0
│  ├─ pcie1/0       no EID  MTU 64                      flags CTEMP
│  ├─ controller 1  ready   45 °C, spare 100%, used 0%  flags CTEMP
│  └─ controller 2  ready   45 °C, spare 100%, used 0%  flags CTEMP
└─ smbus  address 0x1d, EEPROM 0x53, bridge EID 9 with pool 10
   ├─ smbus/0       EID 9   MTU 64, 100 kHz             flags -
   └─ smbus/1       EID 10  MTU 64, 100 kHz             flags CTEMP
`);
  expect(await cli(`health ${name} --endpoint smbus/1 --json`)).toMatchObject({
    temperatureCelsius: 45,
    flags: { bits: 0x0200, names: ['CTEMP'] },
  });
});

test('show draws a carrier, with the way through its mux', async ({ cli, newDrive }) => {
  const { name } = await newDrive({ profile: 'carrier', clock: 'manual' });
  expect(await cli(`advance ${name} 1.5s`)).toBe(`${name}: the clock reads 1500 ms\n`);
  const drawing = await cli(`show ${name}`);
  expect(drawing).toContain('carrier, power on, clock 1500 ms');
  expect(drawing).toContain('1/smbus  mux 0x74 channel 1, address 0x1d');
  expect(drawing).toContain('controller 1/0');
});

test('set takes several names', async ({ cli, drive, newDrive }) => {
  const drives = [drive, await newDrive()];
  await cli(`set ${drives.map(({ name }) => name).join(' ')} temperature=61`);
  for (const each of drives)
    expect((await each.inspect()).controllers[0].temperatureCelsius).toBe(61);
});

test('set reaches only the part that it names', async ({ cli, drive }) => {
  const { name } = drive;
  await cli(`set ${name} temperature=-5C spare=5% life-used=97 read-only=yes --controller 1`);
  await cli(`set ${name} link=down sensor=failed reset-required=true --port pcie0`);
  const rows = (await cli(`health ${name} --controllers`)).split('\n');
  expect(rows[1]).toMatch(/^0 +RDY CECO +35 °C +100% +0% +- /);
  expect(rows[2]).toMatch(/^1 .* -5 °C +5% +97% +spare .*read-only .*CTEMP PDLU SPARE CWARN$/);
  const health = await cli(`health ${name}`);
  expect(health).toContain('reset required, port 0 down, port 1 up');
  expect(health).toContain('sensor failed (81h)');

  await cli(`set ${name} power=off`);
  expect(await cli(`show ${name} --json`)).toMatchObject({
    power: 'off',
    ports: [{ route: { kind: 'pcie' } }, {}, { up: false, route: { kind: 'smbus' } }],
  });
});

test('host disables, enables and shuts down', async ({ cli, vssd, drive }) => {
  const { name } = drive;
  expect(await cli(`host disable ${name} --controller 1`)).toBe('controller 1  disabled\n');
  expect((await drive.inspect()).controllers.map(({ ready }) => ready)).toEqual([
    true,
    false,
    true,
  ]);
  expect(await cli(`host enable ${name} --json`)).toMatchObject(Array(3).fill({ ready: true }));
  expect(await cli(`host shutdown ${name} --controller 2 --abrupt`)).toBe(
    'controller 2  shut down\n',
  );
  expect(await vssd(['host', 'enable', name, '--controller', '3'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no such controller'),
  });
});
