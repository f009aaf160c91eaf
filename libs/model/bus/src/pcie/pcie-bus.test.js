import { expect, test } from 'vitest';
import { hex, show, tlp } from '../../../../../e2e/support/reference.js';
import { Rig, transmission } from '../test-rig';

const PACKET = hex('01 00 08 C8 11 22 33 44');
const ANSWER = hex('01 08 00 C0 AA BB CC DD');
const TO_ROOT = '70 00 00 01 03 00 00 7F 00 00 1A B4 01 08 00 C0 AA BB CC DD';
const answerTo = (to) => show(tlp(ANSWER, { from: 0x0300, to }));

function setUp(settings) {
  const rig = new Rig();
  const reply = ({ packet, enumerated, peer }) =>
    packet || enumerated ? { transmissions: [transmission([ANSWER], { peer, id: 7 })] } : {};
  const drive = rig.plug({ kind: 'pcie', reply, ...settings });
  return { rig, drive, bmc: drive.attach() };
}

test('a message reaches the drive, and its answer the requester', () => {
  const { rig, drive, bmc } = setUp();
  drive.attach({ name: 'y', address: 0x0108 }).send(tlp(PACKET, { from: 0x0108 }));
  expect(rig.take()).toEqual([`y ${answerTo(0x0108)}`, 'y #1 ack']);
  expect(drive.inputs[0]).toMatchObject({
    port: 0,
    peer: 0x0108,
    packet: PACKET,
    deliveryIsCertain: true,
  });
  expect(drive.trace).toMatchObject([
    { kind: 'to-drive', bmc: 0x0108 },
    { kind: 'from-drive', bmc: 0x0108 },
  ]);
  expect(bmc.routes).toMatchObject([{ kind: 1, address: 0x0300, muxes: [] }]);
});

test('an answer for a requester that is not there goes to the root complex', () => {
  const { rig, bmc } = setUp();
  bmc.send(tlp(PACKET, { from: 0x0108 }));
  expect(rig.take()).toEqual([answerTo(0x0108), '#1 ack']);
});

test('the answer to a broadcast is routed to the root complex', () => {
  const { rig, bmc } = setUp();
  bmc.send(hex('73 00 00 01 00 00 00 7F 00 00 1A B4', PACKET));
  expect(rig.take()).toEqual([TO_ROOT, '#1 ack']);
});

test.each([
  ['the last function', tlp(PACKET, { to: 0x0301 }), undefined],
  ['a function that it lacks', tlp(PACKET, { to: 0x0302 }), 'wrong-target'],
  ['a lower ID', tlp(PACKET, { to: 0x02ff }), 'wrong-target'],
  ['the root complex', hex(TO_ROOT), 'wrong-target'],
  ['nobody, being too short', hex('72 00'), 'bad-tlp'],
])('a TLP for %s', (_, frame, discarded) => {
  const { drive, bmc } = setUp({ ports: { pcie0: { controllers: 2 } } });
  bmc.send(frame);
  expect(drive.inputs[0]).toMatchObject({ discarded, packet: discarded ? undefined : PACKET });
});

test('a link that is down carries nothing, and the endpoint never learns of it', async () => {
  const { rig, drive, bmc } = setUp();
  await drive.reset({ kind: 'link', up: false });
  bmc.send(tlp(PACKET));
  drive.sendUnasked(transmission([ANSWER], { peer: 0, id: 7 }));
  expect(rig.take()).toEqual(['#1 no-link: the link is down']);
  expect([drive.packets, drive.reports]).toEqual([[], [{ endpoint: 0, id: 7, packets: 1 }]]);
});

test('one port does not wait for the other', () => {
  const { rig, drive, bmc } = setUp();
  rig.later = true;
  bmc.send(tlp(PACKET));
  drive.attach({ port: drive.ports.specs[1] }).accept();
  expect(rig.take()).toEqual(['#2 ack']);
});

test('after a reset the port announces itself, before the operations that waited', async () => {
  const { rig, drive, bmc } = setUp();
  drive.hold();
  bmc.send(tlp(PACKET));
  await drive.release({ kind: 'power-cycle' });
  expect(rig.take()).toEqual([TO_ROOT, answerTo(0), '#1 ack']);
});

test('with realistic timing it is silent until it has powered up', async () => {
  const { rig, drive, bmc } = setUp({ timing: 'realistic', durations: { powerUpMs: 500 } });
  await drive.reset({ kind: 'power-cycle' });
  rig.runUntil(499);
  bmc.send(tlp(PACKET));
  expect(rig.finish()).toEqual(['#1 no-link: the port is still powering up']);
  expect(drive.state.violations).toMatchObject([{ kind: 'early-access', firstTimeMs: 499 }]);
  expect(rig.runUntil(500)).toEqual([TO_ROOT]);
});
