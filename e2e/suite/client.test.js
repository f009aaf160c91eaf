import { Client, Code, resolveAddresses, withMic, withoutMic } from '@vssd/client';
import { expect } from 'vitest';
import { test, uniqueName } from '../support/fixtures.js';
import { hex, miCommand, range, show } from '../support/reference.js';

const GET_EID = hex('3A 0F 08 21 01 00 08 C8 00 80 02 56');
const eidsOn = async (drive, port) =>
  (await drive.inspect()).endpoints.filter((each) => each.port === port).map(({ eid }) => eid);

test.for([
  ['smbus', 'shared', 3, [9, 10, 11]],
  ['smbus', 'separate', 3, [10, 11, 12]],
  ['smbus', 'separate', 1, [10]],
  ['pcie1', 'shared', 1, [9]],
  ['pcie1', 'shared', 2, [9, 10]],
  ['pcie1', 'separate', 2, [10, 11]],
])('the bus owner numbers %s with a %s bridge and %i endpoints', async (row, { newDrive }) => {
  const [port, bridge, count, endpoints] = row;
  const drive = await newDrive({ ports: { [port]: { bridge, endpoints: count } } });
  const bmc = await drive.mctp(port);
  expect(await bmc.owner.discover()).toBeUndefined();
  expect(await bmc.owner.assign()).toEqual({ eid: 9, endpoints });
  expect(await eidsOn(drive, port)).toEqual(endpoints);

  const second = await drive.mctp(port, { address: 0x12, eid: 32 });
  expect(await second.owner.discover()).toEqual({ eid: 9, endpoints });
  const response = await second.request(endpoints.at(-1), withMic(miCommand(0x01)));
  expect(show(withoutMic(response).subarray(0, 5))).toBe('84 88 00 00 00');
});

test('the bus owner avoids taken EIDs, and renumbers only when told', async ({ drive }) => {
  const { owner } = await drive.mctp('smbus');
  expect((await owner.assign({ taken: new Set([10]) })).endpoints).toEqual([11, 12]);
  const taken = new Set([9, 12]);
  expect((await owner.assign({ taken })).endpoints).toEqual([11, 12]);
  expect((await owner.assign({ taken, renumber: true })).endpoints).toEqual([10, 11]);
  expect(await eidsOn(drive, 'smbus')).toEqual([10, 11]);
  const full = { taken: new Set(range(247, 8)), renumber: true };
  await expect(owner.assign(full)).rejects.toMatchObject({ code: Code.RESOURCE_EXHAUSTED });
});

test('ARP gives the drives of a backplane addresses of their own', async ({ newDrive }) => {
  const backplane = uniqueName();
  const drives = [];
  for (let n = 0; n < 3; n++) drives.push(await newDrive({ backplane }));
  const elements = await resolveAddresses(await drives[0].bus('smbus'));
  expect(new Set(elements.map(({ uniqueNumber }) => uniqueNumber)).size).toBe(3);
  expect(new Set(elements.map(({ address }) => address)).size).toBe(elements.length);

  for (const drive of drives) {
    const { ports, subsystems } = await drive.inspect();
    const { udid, address, contested } = ports[2].route;
    expect(contested).toBe(false);
    expect(elements).toContainEqual(expect.objectContaining({ udid, address }));
    expect((await drive.endpoint().identifyController()).serial).toBe(subsystems[0].serial);
  }
});

test('disposal detaches a controller, deletes a drive and closes a client', async ({
  address,
  drive,
  client,
}) => {
  const bus = await drive.bus('smbus');
  await bus[Symbol.asyncDispose]();
  await expect(bus.transfer(GET_EID)).rejects.toMatchObject({ code: Code.CANCELLED });

  const other = new Client({ address });
  const next = await other.drive(drive.name).bus('smbus');
  expect((await next.exchange(GET_EID)).frames).toHaveLength(1);
  const open = next.transfer(GET_EID);
  other[Symbol.dispose]();
  await expect(open).rejects.toMatchObject({ code: Code.CANCELLED });
  await expect(next.transfer(GET_EID)).rejects.toMatchObject({ code: Code.CANCELLED });
  await expect(other.drive(drive.name).inspect()).rejects.toMatchObject({ code: Code.CANCELLED });

  await drive[Symbol.asyncDispose]();
  await drive[Symbol.asyncDispose]();
  await expect(client.drive(drive.name).inspect()).rejects.toMatchObject({
    name: 'ApiError',
    code: Code.NOT_FOUND,
  });
});

test('a controller follows a drive that is deleted and made again', async ({ drive, client }) => {
  const bmc = await drive.mctp('smbus');
  await bmc.owner.assign();
  const lost = new Promise((resolve) => bmc.onLost(resolve));
  await drive.delete();
  expect(await lost).toMatchObject({ code: Code.NOT_FOUND });
  await expect(bmc.owner.discover()).rejects.toMatchObject({ code: Code.NOT_FOUND });
  await client.createDrive(drive.name);
  expect(await bmc.owner.discover()).toBeUndefined();
});

test.for([
  [
    { temperature: 45 },
    'conditions.temperature: unknown field; the fields here are temperatureCelsius',
  ],
  [{ temperatureCelsius: 45.5 }, 'a value does not fit its field'],
])(
  'plain JavaScript that sets %j is told of its mistake',
  async ([conditions, text], { drive }) => {
    await expect(drive.set(conditions)).rejects.toMatchObject({
      code: Code.INVALID_ARGUMENT,
      message: expect.stringContaining(text),
    });
  },
);
