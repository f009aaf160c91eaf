import { Power } from '@vssd/api';
import { expect } from 'vitest';
import { test } from '../support/cli.js';

const ALL = ['pcie0/0', 'pcie1/0', 'smbus/0', 'smbus/1'];
const SMBUS = ['smbus/0', 'smbus/1'];

/** The endpoints that have forgotten a change of temperature. */
async function resetEndpoints(drive) {
  const { endpoints } = await drive.inspect();
  return endpoints
    .filter(({ health }) => !health.subsystem.flags.names.includes('CTEMP'))
    .map(({ name }) => name);
}

test('the trace tells a power cycle from a loss of power', async ({ drive, cli }) => {
  await cli(`reset ${drive.name} power`);
  await drive.set({ power: Power.POWER_OFF });
  const names = (await drive.trace()).map(({ name }) => name);
  expect(names.filter((name) => name.startsWith('power'))).toEqual(['power-cycle', 'power-off']);
});

test.for([
  ['subsystem', ALL, [0, 1, 2]],
  ['power', ALL, [0, 1, 2]],
  ['aux-rail', SMBUS, []],
  ['smbus', SMBUS, []],
  ['smbus --hold 25ms', [], []],
  ['smbus-pin', SMBUS, []],
  ['pcie --port pcie1', ['pcie1/0'], [1, 2]],
  ['function --controller 1', ['pcie1/0'], [1]],
  ['controller --controller 0', [], [0]],
  ['endpoint --endpoint smbus/1', ['smbus/1'], []],
])('reset %s', async ([words, endpoints, disabled], { cli, drive }) => {
  await drive.set({ temperatureCelsius: 45 });
  await cli(`reset ${drive.name} ${words}`);
  expect(await resetEndpoints(drive)).toEqual(endpoints);
  const { controllers } = await drive.inspect();
  expect(controllers.filter(({ enabled }) => !enabled).map((each) => each.controllerId)).toEqual(
    disabled,
  );
});

test('a line stays asserted until it is released', async ({ cli, drive }) => {
  const reset = `reset ${drive.name} pcie --port pcie1`;
  expect(await cli(`${reset} --assert`)).toBe(`${drive.name}: pcie reset asserted\n`);
  expect(await cli(`show ${drive.name}`)).toMatch(/pcie1 .*held in reset/);
  await cli(`${reset} --release`);
  expect((await drive.inspect()).ports[1]).toMatchObject({ inReset: false, up: true });
});

test('of several drives, one may fail while the rest are reset', async ({ vssd, client, own }) => {
  const labels = { test: own };
  const dual = await client.createDrive(`${own}-a`, { labels });
  const single = await client.createDrive(`${own}-b`, { labels, profile: 'single-port' });
  await dual.set({ temperatureCelsius: 45 });

  const { code, stdout, stderr } = await vssd([
    'reset',
    '--label',
    `test=${own}`,
    'smbus',
    '--json',
  ]);
  expect(JSON.parse(stdout)).toMatchObject({ done: [dual.name], failed: [{ drive: single.name }] });
  expect(stderr).toContain(`1 of 2 resets failed; ${single.name}: `);
  expect(code).toBe(1);
  expect(await resetEndpoints(dual)).toEqual(SMBUS);
});
