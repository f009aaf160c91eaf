import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { show } from '../support/reference.js';
import { reset } from '../support/resets.js';
import { Responders } from '../support/responders.js';

test('S5: shared instances give the endpoints one set, and the controllers another', async ({
  newDrive,
}) => {
  const drive = await newDrive({ statusInstances: 'shared' });
  const responders = await Responders.of(drive);
  const { endpoints, tunnels } = responders;
  await drive.set({ temperatureCelsius: 50 });

  expect(await responders.named('smbus/1').flags({ clear: true })).toBe('0200');
  expect(await responders.flags(endpoints)).toEqual(responders.allWith('0000', {}, endpoints));
  expect(await responders.flags(tunnels)).toEqual(responders.allWith('0200', {}, tunnels));

  await tunnels[2].controllers({ clear: true });
  expect(await tunnels[0].controllers({ filter: 0x02 })).toEqual([]);
  expect(await endpoints[0].controllers({ filter: 0x02 })).toHaveLength(3);
});

test('S5: with shared instances, a reset of one endpoint empties the set of all', async ({
  newDrive,
}) => {
  const drive = await newDrive({ statusInstances: 'shared' });
  const responders = await Responders.of(drive);
  await drive.set({ temperatureCelsius: 50 });
  await reset(drive, 'endpoint', { endpoint: 'smbus/1' });
  expect(await responders.named('pcie0/0').flags()).toBe('0000');
  expect(await responders.tunnels[0].flags()).toBe('0200');
});

test('S5: a legacy drive reports version 1.2 without SRE', async ({ drive, newDrive }) => {
  const information = async (each) =>
    show((await (await Responders.of(each)).endpoints[0].data(0x00)).subarray(0, 4));
  expect(await information(await newDrive({ statusReporting: 'legacy' }))).toBe('02 01 02 00');
  expect(await information(drive)).toBe('02 02 01 01');
});

test('S5: a legacy drive latches CECO in the status word at a Controller Level Reset', async ({
  newDrive,
}) => {
  const drive = await newDrive({ statusReporting: 'legacy' });
  const responders = await Responders.of(drive);
  const [first, second] = [responders.named('smbus/0'), responders.named('smbus/1')];
  expect((await first.healthSet()).status).toEqual(['0001', '0001', '0001']);

  await reset(drive, 'controller', { controllerId: 1 });
  // RDY fell, which 1.2 does not flag; and its structure has no field for the changed flags.
  expect(await first.flags()).toBe('0120');
  expect(await first.controllers({ filter: 0x01, clear: true })).toEqual([
    { id: 1, status: '0020', changed: '0000' },
  ]);
  expect((await first.healthSet()).status).toEqual(['0001', '0000', '0001']);
  expect((await second.healthSet()).status).toEqual(['0001', '0020', '0001']);
});

test('S5: a legacy drive has no TCIDA', async ({ newDrive }) => {
  const drive = await newDrive({ statusReporting: 'legacy' });
  const [endpoint] = (await Responders.of(drive)).endpoints;
  await drive.set({ telemetryAvailable: true });
  expect(await endpoint.healthSet()).toMatchObject({
    composite: '0000',
    status: ['0001', '0001', '0001'],
  });
});

test.for([
  ['legacy', '0000'],
  ['enhanced', '1102'],
])(
  'S5: under %s reporting, the end of a fault and of a warning gives %s',
  async ([statusReporting, flags], { newDrive }) => {
    const drive = await newDrive({ statusReporting });
    const [endpoint] = (await Responders.of(drive)).endpoints;
    await drive.set({ fatal: true, readOnly: true });
    expect(await endpoint.flags({ clear: true })).toBe('1102');
    await endpoint.controllers({ clear: true });
    await drive.set({ fatal: false, readOnly: false });
    expect(await endpoint.flags()).toBe(flags);
  },
);
