import { ResetKind } from '@vssd/client';
import { expect } from 'vitest';
import { sync, temperatureMessage } from '../support/events.js';
import { uniqueName } from '../support/fixtures.js';
import { adminCommand, HEALTH_POLL, hex, miCommand, range, show } from '../support/reference.js';
import { serialFrame, test } from '../support/serial.js';

const GET_EID = '7E 01 07 01 00 08 C8 00 80 02 2B C1 7E';
const NO_EID = show(serialFrame('01 08 00 C0 00 00 02 00 00 10 00'));
const IDENTIFY = adminCommand(0x06, { cdw: [1], length: 4096 });

const temperatureAt = async (peer, eid) => (await peer.request(eid, HEALTH_POLL))[10];

test('the guest is the bus owner, and frames are escaped in both directions', async ({
  serial,
  drive,
}) => {
  const link = await serial(drive);
  const peer = await link.connect();
  expect(await peer.exchange(GET_EID)).toBe(NO_EID);
  // The FCS of this request, A47Eh, holds a flag.
  expect(await peer.exchange('7E 01 09 01 00 08 C8 00 81 01 00 7D 5E A4 7E 7E')).toMatch(
    /^7E 01 0B 01 08 7D 5E C0 00 01 01 00 01 7D 5E 01 .. .. 7E$/,
  );
  await peer.exchange(serialFrame('01 7E 08 C8 00 82 08 00 01 7D'));
  expect([await temperatureAt(peer, 0x7e), await temperatureAt(peer, 0x7d)]).toEqual([35, 35]);
  expect(await link.stop()).toMatchObject({ code: 0, stderr: '' });
});

test('it finds the next frame after garbage, and names what it dropped', async ({
  serial,
  drive,
}) => {
  const link = await serial(drive);
  const peer = await link.connect();
  for (const garbage of [
    Buffer.from('U-Boot ~}\r\n'.repeat(20_000)),
    '7E 01 44 01 09 08 88 84',
    GET_EID.replace('2B C1', '00 00'),
    serialFrame('01 00 08 C8', Buffer.alloc(251)),
    serialFrame('01 63 08 C8 00 80 02'),
  ]) {
    expect(await peer.exchange(garbage, GET_EID)).toBe(NO_EID);
  }
  await link.waitFor(/unknown-eid/, 'stderr');
  for (const reason of ['outside any frame', 'cut short', 'wrong FCS', 'too long'])
    expect(link.output.stderr).toContain(reason);
  expect(link.output.stderr.split('\n').length).toBeLessThan(20);
});

test.for([
  ['smbus', 2, 250],
  ['smbus', 2, 65],
  ['pcie0', 0, 128],
])(
  'on %s (port %i) with an MTU of %i, packets still hold 64 bytes',
  async ([port, id, mtu], { serial, drive }) => {
    const peer = await (await serial(drive, { port, assign: 9 })).connect();
    peer.send(9, IDENTIFY);
    const baseline = await peer.packets();
    expect(baseline.map(({ length }) => length)).toEqual([...Array(64).fill(68), 28]);
    expect((await peer.request(9, miCommand(0x03, (id << 24) | 0x03, mtu)))[4]).toBe(0);
    peer.send(9, IDENTIFY);
    expect(await peer.packets()).toEqual(baseline);
  },
);

test('--assign gives the same EIDs again after a reset, and loses no request', async ({
  serial,
  drive,
}) => {
  const link = await serial(drive, { assign: 20 });
  const peer = await link.connect();
  expect(await temperatureAt(peer, 21)).toBe(35);
  await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
  expect((await drive.inspect()).endpoints.map(({ eid }) => eid)).toEqual([0, 0, 0, 0]);
  expect((await peer.request(21, IDENTIFY)).length).toBe(20 + 4096);
  expect((await link.stop()).stdout.match(/^endpoint.*/gm)).toEqual(['endpoint EIDs: 20 21']);
});

test('--assign keeps the EIDs that it finds', async ({ serial, drive, bmc }) => {
  const link = await serial(drive, { assign: 20, as: 0x12 });
  expect(link.output.stdout).toContain('endpoint EIDs: 9 10\n');
  expect(await temperatureAt(await link.connect(), 10)).toBe(35);
  await bmc.caughtUp();
  expect(bmc.take()).toEqual([]);
});

test('without --assign, a reset is left to the guest, which hears Discovery Notify', async ({
  serial,
  drive,
}) => {
  const peer = await (await serial(drive, { port: 'pcie0' })).connect();
  await peer.exchange(serialFrame('01 00 08 C8 00 81 01 00 09'));
  await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
  expect(show(await peer.packet())).toBe('01 00 00 C8 00 80 0D');
  peer.write(serialFrame('01 FF 08 C8 00 80 0C'), GET_EID);
  expect(show(await peer.packet())).toBe('01 08 00 C0 00 00 0C 00');
  expect(show(await peer.packet())).toBe('01 08 00 C0 00 00 02 00 00 00 00');
});

test('an event message reaches the guest', async ({ serial, newDrive }) => {
  const drive = await newDrive({ clock: 'manual' });
  const peer = await (await serial(drive, { assign: 9 })).connect();
  await peer.request(9, sync([6]));
  await drive.set({ temperatureCelsius: 40 });
  await drive.advance(1);
  expect(show(await peer.message())).toBe(temperatureMessage('00', '28'));
});

test.for([
  ['behind a mux', (muxChannel) => ({ muxChannel, ports: { smbus: { arp: false } } })],
  ['that need ARP', () => ({})],
])('each link reaches its own of two drives %s', async ([, layout], { serial, newDrive }) => {
  const backplane = uniqueName();
  const drives = [];
  for (const index of range(2)) drives.push(await newDrive({ backplane, ...layout(index) }));
  const peers = [];
  for (const drive of drives) peers.push(await (await serial(drive)).connect());
  for (const first of [40, 50]) {
    for (const [index, drive] of drives.entries()) {
      await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
      await drive.set({ temperatureCelsius: first + index });
    }
    const readings = await Promise.all(peers.map((peer) => temperatureAt(peer, 0)));
    expect(readings).toEqual([first, first + 1]);
  }
});

test('a new connection takes the line with its first frame, and not before', async ({
  serial,
  drive,
}) => {
  const link = await serial(drive, { listen: 'tcp:127.0.0.1:0' });
  const old = await link.connect();
  const idle = [];
  while (idle.length < 8) idle.push(await link.connect());
  await idle[0].closed;
  expect(await old.exchange(GET_EID, '7E 01 44 01')).toBe(NO_EID);

  const next = await link.connect();
  expect(await next.exchange(GET_EID)).toBe(NO_EID);
  await old.closed;
  next.socket.resetAndDestroy();

  // What a pipe into the socket does: it closes its own half, and waits for the answer.
  const last = await link.connect();
  last.socket.end(hex(GET_EID));
  expect(show(serialFrame(await last.packet()))).toBe(NO_EID);
  await last.closed;
});

test('a guest that does not read loses whole frames, and the link goes on', async ({
  serial,
  drive,
}) => {
  const link = await serial(drive, { assign: 9 });
  const peer = await link.connect();
  peer.socket.pause();
  for (let count = 0; count < 200; count++) peer.send(9, IDENTIFY);
  await link.waitFor(/the guest does not read/, 'stderr');
  peer.socket.resume();
  // The answer to Get Endpoint ID is dropped too until there is room, so ask now and then.
  let count = 0;
  do if (count++ % 500 === 0) peer.write(GET_EID);
  while ((await peer.packet()).length !== 11);
  // More of those answers may follow, so look for the one from the other endpoint.
  peer.send(10, HEALTH_POLL);
  let packet;
  do packet = await peer.packet();
  while (packet[2] !== 10);
  expect(packet[14]).toBe(35);
});
