import {
  BusServiceService,
  Channel,
  Code,
  ExchangeFramesRequest,
  ExchangeMessagesRequest,
  MessageServiceService,
} from '@vssd/api';
import { Client } from '@vssd/client';
import { describe, expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { outcomeOf } from '../support/failures.js';
import { test as base } from '../support/fixtures.js';
import { adminCommand, hex, miCommand, range, show, withMic } from '../support/reference.js';

const GET_EID_FRAME = hex('3A 0F 08 21 01 00 08 C8 00 80 02 56');
const GET_EID = { destinationEid: 0, sourceEid: 8, tag: 5, tagOwner: true, body: hex('00 80 02') };

const LEVELS = {
  frames: [BusServiceService, 'exchangeFrames', ExchangeFramesRequest],
  messages: [MessageServiceService, 'exchangeMessages', ExchangeMessagesRequest],
};
const ASK = { frames: { transfer: { data: GET_EID_FRAME } }, messages: { send: GET_EID } };

const test = base.extend({
  /** Sends one batch on a new stream and closes it. Returns all events. Ids count from 1. */
  async converse({ address }, use) {
    const channel = new Channel(address, 'vssd');
    await use(
      (level, operations) =>
        new Promise((resolve, reject) => {
          const [service, method, Request] = LEVELS[level];
          const events = [];
          const requests = channel.service(service)[method]({
            write: (response) => events.push(...response.events),
            close: (error) => (error ? reject(error) : resolve(events)),
          });
          requests.write(
            Request.fromPartial({
              operations: operations.map((each, index) => ({ id: index + 1, handle: 1, ...each })),
            }),
          );
          requests.close();
        }),
    );
    channel.close();
  },
});

/** The outcome of each operation, in order of id. */
const outcomes = (events) =>
  events
    .flatMap(({ result }) => result ?? [])
    .sort((a, b) => a.id - b.id)
    .map(({ failure }) =>
      failure ? `${Code[failure.code]}: ${failure.message.split(':')[0]}` : 'OK',
    );

describe.for(Object.keys(LEVELS))('a stream of %s', (level) => {
  test('it carries many drives, and finishes its operations after it is closed', async ({
    converse,
    newDrive,
  }) => {
    const drives = [await newDrive(), await newDrive({ ports: { smbus: { endpoints: 1 } } })];
    const events = await converse(level, [
      ...drives.map(({ name }, handle) => ({ handle, attach: { drive: name, port: 'smbus' } })),
      ...range(600).map((index) => ({ handle: index % 2, ...ASK[level] })),
    ]);
    expect(outcomes(events)).toEqual(Array(602).fill('OK'));
    for (const [handle, type] of ['10', '00'].entries()) {
      const own = events.filter((event) => event.handle === handle && !event.route).slice(1);
      const answers = own.flatMap(
        ({ frame, message }) => frame?.subarray(8, -1) ?? message?.body ?? [],
      );
      expect(answers.map((body) => show(body))).toEqual(
        Array(300).fill(`00 00 02 00 00 ${type} 00`),
      );
      let ahead = 0;
      expect(
        own.every(({ result }) => (ahead += result ? -1 : 1) >= 0),
        'each answer comes before its result',
      ).toBe(true);
    }
  });

  test('a bad operation fails alone, and names its field', async ({ converse, drive }) => {
    const attach = { drive: drive.name, port: 'smbus' };
    const cases = [
      [ASK[level], 'INVALID_ARGUMENT: handle'],
      [
        { handle: 2, attach: { ...attach, drive: 'nobody' } },
        'NOT_FOUND: there is no drive "nobody"',
      ],
      [{ handle: 3, attach: { ...attach, port: 'usb' } }, 'INVALID_ARGUMENT: attach.port'],
      [{ handle: 4, attach: { ...attach, address: 0x80 } }, 'INVALID_ARGUMENT: attach.address'],
      [{ attach }, 'OK'],
      [{ attach }, 'INVALID_ARGUMENT: handle'],
      [{}, 'INVALID_ARGUMENT: action'],
      [ASK[level], 'OK'],
      [{ detach: {} }, 'OK'],
      [ASK[level], 'INVALID_ARGUMENT: handle'],
    ];
    expect(
      outcomes(
        await converse(
          level,
          cases.map(([operation]) => operation),
        ),
      ),
    ).toEqual(cases.map(([, outcome]) => outcome));
  });
});

test('transfers and messages have their limits', async ({ converse, drive }) => {
  const transfer = (length, readLength) => ({
    transfer: { data: Buffer.alloc(length, 0x3a), readLength },
  });
  const send = (change) => ({ send: { ...GET_EID, ...change } });
  for (const [level, port, operation, field] of [
    ['frames', 'smbus', transfer(8192)],
    ['frames', 'smbus', transfer(8193), 'transfer.data'],
    ['frames', 'smbus', transfer(0), 'transfer.data'],
    ['frames', 'smbus', transfer(1, 8193), 'transfer.read_length'],
    ['frames', 'pcie0', transfer(20, 1), 'transfer.read_length'],
    ['frames', 'pcie0', { accept: {} }, 'accept'],
    ['messages', 'smbus', send({ body: Buffer.alloc(65536, 0x84) })],
    ['messages', 'smbus', send({ body: Buffer.alloc(65537) }), 'send.body'],
    ['messages', 'smbus', send({ body: Buffer.alloc(0) }), 'send.body'],
    ['messages', 'smbus', send({ destinationEid: 256 }), 'send.destination_eid'],
    ['messages', 'smbus', send({ sourceEid: 256 }), 'send.source_eid'],
    ['messages', 'smbus', send({ tag: 8 }), 'send.tag'],
    ['messages', 'smbus', send({ mtu: 251 }), 'send.mtu'],
    ['messages', 'pcie0', send({ mtu: 66 }), 'send.mtu'],
  ]) {
    const events = await converse(level, [{ attach: { drive: drive.name, port } }, operation]);
    expect.soft(outcomes(events)).toEqual(['OK', field ? `INVALID_ARGUMENT: ${field}` : 'OK']);
  }
});

test('a message stream refuses operations beyond 4,096 without a result', async ({
  converse,
  drive,
}) => {
  const datagram = { send: { ...GET_EID, body: hex('00 C0 02') } };
  const events = await converse('messages', [
    { attach: { drive: drive.name, port: 'smbus' } },
    ...Array(4096).fill(datagram),
  ]);
  expect(outcomes(events).filter((each) => each !== 'OK')).toEqual([
    expect.stringMatching(/^RESOURCE_EXHAUSTED: 4096 /),
  ]);
});

test('controllers are told when their drive is deleted, and others go on', async ({
  drive,
  newBmc,
}) => {
  const [bus, mctp, other] = [await drive.bus('pcie0'), await drive.mctp('smbus'), await newBmc()];
  const lost = Promise.all(
    [bus, mctp].map((each) => new Promise((resolve) => each.onLost(resolve))),
  );
  await drive.delete();
  expect((await lost).map(({ code }) => code)).toEqual([Code.NOT_FOUND, Code.NOT_FOUND]);
  expect(await outcomeOf(mctp.request(0, GET_EID.body))).toMatch(/^NOT_FOUND/);
  expect(await other.flags(10)).toBe(0);
});

test('a controller whose connection is cut leaves the bus', async ({ address, bmc, drive }) => {
  const client = new Client({ address });
  const gone = await Bmc.attach(client.drive(drive.name), 'smbus', { address: 0x12 });
  expect(await gone.flags(10)).toBe(0);
  client.close();
  expect(await outcomeOf(gone.flags(9))).toMatch(/^CANCELLED/);
  // A response to that address is now NACKed, which pauses the endpoint.
  const poll = gone.frame(hex('01 0A 08 C8', withMic(miCommand(0x01))));
  const paused = async () => (await bmc.injectFrames(poll), (await bmc.state(10)) & 0x8000);
  await expect.poll(paused, { timeout: 30_000 }).toBe(0x8000);
});

describe('the client as bus owner', () => {
  test.for([
    [{ endpoints: 1 }, { eid: 9, endpoints: [9] }],
    [{ endpoints: 3 }, { eid: 9, endpoints: [9, 10, 11] }],
    [
      { endpoints: 1, bridge: 'separate' },
      { eid: 9, endpoints: [10] },
    ],
  ])('it assigns and discovers %j on both kinds of port', async ([port, eids], { newDrive }) => {
    const drive = await newDrive({ ports: { smbus: port, pcie0: port } });
    for (const name of ['smbus', 'pcie0']) {
      const controller = await drive.mctp(name);
      expect(await controller.owner.discover()).toBeUndefined();
      expect(await controller.owner.assign()).toEqual(eids);
      const second = await drive.mctp(name, { address: 0x12, eid: 0x20 });
      expect(await second.owner.discover()).toEqual(eids);
      const identify = withMic(adminCommand(0x06, { cdw: [1], length: 4096 }));
      expect(await second.request(eids.endpoints.at(-1), identify)).toHaveLength(4120);
    }
  });

  test('it hears the answer to a broadcast, and to a request that changes the EID', async ({
    drive,
  }) => {
    const controller = await drive.mctp('pcie0');
    expect(show(await controller.request(0xff, hex('00 80 0C')))).toBe('00 00 0C 00');
    await controller.owner.assign();
    expect(show(await controller.request(9, hex('00 80 01 00 20')))).toBe('00 00 01 00 00 20 00');
  });

  test('a request that is cancelled beforehand is not sent', async ({ drive }) => {
    const controller = await drive.mctp('smbus');
    const request = controller.request(0, hex('00 80 01 00 20'), { signal: AbortSignal.abort() });
    expect(await outcomeOf(request)).toMatch(/^CANCELLED/);
    expect(show(await controller.request(0, GET_EID.body))).toBe('00 00 02 00 00 10 00');
  });
});
