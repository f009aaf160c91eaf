import { Code } from '@vssd/client';
import { expect, vi } from 'vitest';
import { test, uniqueName } from '../support/fixtures.js';
import { ASSERT, reset, setPower } from '../support/resets.js';
import { Responders, Tunnel } from '../support/responders.js';

const IDENTIFY = { opcode: 0x06, cdw10: 1, readLength: 4096 };
const SLOW_SHUTDOWN = { clock: 'manual', durations: { shutdownMs: 500 } };

const named = (drive, controllerId) => ({ controller: { drive: drive.name, controllerId } });
const refused = (message) => ({ code: Code.FAILED_PRECONDITION, message });

/** What an endpoint has recorded of controller 1 since the last look. */
async function news(endpoint) {
  const [{ status, changed }] = await endpoint.controllers({ start: 1, limit: 1, clear: true });
  return { status, changed };
}

test('the host disables and enables a controller, and an endpoint sees each change', async ({
  client,
  drive,
}) => {
  const { host } = client.api;
  const [endpoint] = (await Responders.of(drive)).endpoints;
  await host.enableController(named(drive, 1));
  expect(await news(endpoint)).toEqual({ status: '0021', changed: '0000' });

  await host.disableController(named(drive, 1));
  expect(await news(endpoint)).toEqual({ status: '0000', changed: '0121' });
  await expect(drive.submit(1, IDENTIFY)).rejects.toMatchObject(
    refused('controller 1 is not ready: it is disabled'),
  );
  expect((await drive.submit(2, IDENTIFY)).data.readUInt16LE(78)).toBe(2);

  await host.enableController(named(drive, 1));
  expect(await news(endpoint)).toEqual({ status: '0021', changed: '0121' });
  expect((await drive.submit(1, IDENTIFY)).data.readUInt16LE(78)).toBe(1);
});

test('a shutdown is flagged when it starts and when it ends, and a reset undoes it', async ({
  client,
  newDrive,
}) => {
  const drive = await newDrive(SLOW_SHUTDOWN);
  const [endpoint] = (await Responders.of(drive)).endpoints;
  await client.api.host.shutDownController(named(drive, 1));
  expect(await news(endpoint)).toEqual({ status: '0025', changed: '0104' });
  await drive.advance(499);
  expect(await news(endpoint)).toEqual({ status: '0025', changed: '0000' });
  await drive.advance(1);
  expect(await news(endpoint)).toEqual({ status: '0029', changed: '0104' });
  expect((await drive.inspect()).controllers.map(({ shutdownStatus }) => shutdownStatus)).toEqual([
    0, 2, 0,
  ]);

  await client.api.host.disableController(named(drive, 1));
  expect(await news(endpoint)).toEqual({ status: '0000', changed: '0125' });
});

test('a Controller Level Reset clears a fatal status', async ({ client, drive }) => {
  const [endpoint] = (await Responders.of(drive)).endpoints;
  await drive.set({ fatal: true }, { controllerId: 1 });
  expect(await news(endpoint)).toEqual({ status: '0023', changed: '0102' });
  await client.api.host.disableController(named(drive, 1));
  expect(await news(endpoint)).toEqual({ status: '0000', changed: '0123' });
});

test('a reset takes the commands of its own controller with it, and no others', async ({
  newDrive,
}) => {
  const drive = await newDrive(SLOW_SHUTDOWN);
  const [doomed, spared] = [0, 1].map((id) =>
    new Tunnel(drive, id).command(0x0c).catch((error) => error),
  );
  await vi.waitFor(
    async () => expect((await drive.inspect()).controllers[0].shutdownStatus).toBe(1),
    30_000,
  );
  await reset(drive, 'controller', { controllerId: 0 });
  expect(await doomed).toMatchObject({ code: Code.ABORTED });
  await drive.advance(500);
  expect(await spared).toMatchObject({ status: 0 });
});

test.for([
  ['the drive has no main power', (drive) => setPower(drive, 'aux')],
  ['the link of pcie1 is down', (drive) => drive.set({ linkUp: false }, { port: 'pcie1' })],
  ['pcie1 is held in reset', (drive) => reset(drive, 'pcie', { port: 'pcie1', line: ASSERT })],
])('every call of the host fails when %s', async ([message, cause], { client, drive }) => {
  await cause(drive);
  for (const call of ['enableController', 'disableController', 'shutDownController']) {
    await expect(client.api.host[call](named(drive, 1)), call).rejects.toMatchObject(
      refused(message),
    );
  }
  await expect(drive.submit(1, IDENTIFY)).rejects.toMatchObject(refused(message));
});

test('Identify gives the same bytes in band and out of band', async ({ drive }) => {
  expect((await drive.submit(2, IDENTIFY)).data).toEqual(
    (await drive.endpoint().identifyController(2)).data,
  );
});

test('an unknown opcode is an NVMe error, not a failed call', async ({ drive }) => {
  expect((await drive.submit(0, { opcode: 0x7e })).status & 0x7ff).toBe(0x01);
});

test('a retry of a clearing poll returns the flags that the first one took', async ({
  client,
  drive,
}) => {
  await drive.set({ temperatureCelsius: 50 });
  const command = { opcode: 0x1e, cdw10: 0x0804, cdw11: 0x01, cdw13: 0x80000000, readLength: 8 };
  const poll = async (requestId) =>
    (
      await client.api.host.submitAdminCommand({ ...named(drive, 0), command, requestId })
    ).completion.data.readUInt16LE(4);
  const id = uniqueName();
  expect([await poll(id), await poll(id), await poll(uniqueName())]).toEqual([0x0200, 0x0200, 0]);
});

test.for([
  ['controller.controller_id', { controllerId: 3 }, IDENTIFY],
  ['controller.subsystem', { subsystem: 1 }, IDENTIFY],
  ['command', {}, undefined],
  ['command.opcode', {}, { opcode: 0x100 }],
  ['command.read_length', {}, { ...IDENTIFY, readLength: 2 ** 20 + 1 }],
])('a bad %s is refused by name', async ([field, controller, command], { client, drive }) => {
  const request = { controller: { drive: drive.name, ...controller }, command };
  await expect(client.api.host.submitAdminCommand(request)).rejects.toThrow(`${field}:`);
});
