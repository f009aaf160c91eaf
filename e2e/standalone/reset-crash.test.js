import { Client, Code } from '@vssd/client';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { uniqueName } from '../support/fixtures.js';
import { I2c } from '../support/i2c.js';
import { miCommand, range } from '../support/reference.js';
import { ASSERT, powerCycles, RELEASE, reset, resetOf } from '../support/resets.js';
import { Responders } from '../support/responders.js';
import { retried } from '../support/servers.js';
import { SERVICES, startServices } from '../support/services.js';
import { lacks } from '../support/tools.js';

describe.skipIf(lacks('redis-server'))('a reset across a crash', { timeout: 180_000 }, () => {
  let services;
  let client;

  beforeAll(async () => {
    services = await startServices();
    client = new Client({ address: services.address });
  }, 180_000);

  afterAll(async () => {
    client?.close();
    await services?.stop();
  });

  const newDrive = (settings) => {
    const name = uniqueName();
    return retried(() => client.createDrive(name, { settings }));
  };

  /**
   * Starts a power cycle that gets stuck after the subsystem's step, because the bridge service is
   * gone. Then it heats the drive: a second run of that step would wipe the flag that this sets.
   */
  async function halfReset() {
    const drive = await newDrive();
    const responders = await Responders.of(drive);
    await new I2c(responders.bmcs.smbus).resolve(0x62, 0x60);
    await drive.set({ sparePercent: 50 });
    const cycles = await powerCycles(drive);

    await services.kill('bridge');
    const request = { drive: drive.name, reset: resetOf('power'), requestId: uniqueName() };
    const call = client.api.device.resetDrive(request).then(
      () => Code.OK,
      ({ code }) => code,
    );
    await retried(() => expect(drive.submit(0, { opcode: 0x06 })).rejects.toThrow('disabled'));
    await drive.set({ temperatureCelsius: 50 });
    return { drive, responders, cycles, request, call };
  }

  async function expectResetOnce({ drive, responders, cycles, request }) {
    const { endpoints, ports } = await retried(() => drive.inspect());
    expect(endpoints.map(({ eid }) => eid)).toEqual([0, 0, 0, 0]);
    expect(ports[2].route.address).toBe(0x1d);
    await client.api.device.resetDrive(request);
    await responders.assign();
    const flags = await responders.flags(responders.endpoints);
    expect(flags).toEqual(responders.allWith('0200', {}, responders.endpoints));
    expect(await powerCycles(drive)).toBe(cycles + 1);
  }

  test.for([['reset'], ['subsystem'], ['port'], ['fleet'], ['redis']])(
    'it completes exactly once when %s is killed between two steps',
    async ([victim]) => {
      const stuck = await halfReset();
      await services.kill(victim);
      await services.start(victim, 'bridge');
      expect([Code.OK, Code.UNAVAILABLE]).toContain(await stuck.call);
      await expectResetOnce(stuck);
    },
  );

  test('it completes exactly once when every service is killed, and nobody asks again', async () => {
    const stuck = await halfReset();
    await services.kill(...SERVICES);
    await services.start(...SERVICES);
    await expectResetOnce(stuck);
  });

  test('it waits for the bridge service, and so do frames and later resets', async () => {
    const stuck = await halfReset();
    const getEid = stuck.responders.bmcs.smbus.control(0, '00 80 02');
    const later = reset(stuck.drive, 'smbus', { holdMs: 1 });
    await services.start('bridge');
    expect(await getEid).toBe('00 00 02 00 00 10 00');
    expect(await stuck.call).toBe(Code.OK);
    await later;
    await expectResetOnce(stuck);
  });

  test('at most 256 resets wait for one drive, and those that were taken complete', async () => {
    const stuck = await halfReset();
    const calls = range(256).map(() => outcomeOf(reset(stuck.drive, 'smbus', { holdMs: 1 })));
    expect(await Promise.race(calls)).toBe(
      'RESOURCE_EXHAUSTED: 256 resets wait for this drive already',
    );
    await services.start('bridge');
    expect((await Promise.all(calls)).filter((outcome) => outcome === 'OK')).toHaveLength(255);
    await expectResetOnce(stuck);
  });

  test('a Reset command that the orchestrator has never heard of outlasts the subsystem service', async () => {
    const drive = await newDrive();
    const bmc = await Bmc.attach(drive);
    await services.kill('reset');
    const sent = bmc.exchange(0, miCommand(0x07));
    await retried(() => expect(drive.inspect()).rejects.toThrow('is the reset service running?'));
    await services.kill('subsystem');
    await services.start('subsystem', 'reset');

    expect(await sent).toEqual([]);
    // A second reset would have found the controllers disabled, and left CECO clear.
    expect(await bmc.flags(0)).toBe(0x0130);
  });

  test('asserted lines, ARP addresses and the selection of a mux outlast every service', async () => {
    const drive = await newDrive({ backplane: uniqueName(), muxChannel: 2 });
    const i2c = await I2c.attach(drive);
    await i2c.write('E8 04');
    await i2c.resolve(0x62, 0x60);
    await reset(drive, 'smbus', { line: ASSERT });
    await services.kill(...SERVICES);
    await services.start(...SERVICES);

    await retried(() => drive.inspect());
    expect(await i2c.scan()).toBe('');
    await reset(drive, 'smbus', { line: RELEASE });
    expect(await i2c.scan()).toBe('60 62 C2 D4 E8');
  });
});
