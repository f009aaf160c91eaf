import { describe, expect, test } from 'vitest';
import { hex, show, smbusFrame, withPec } from '../../../../e2e/support/reference.js';
import { Rig, tampering, transmission } from './test-rig';

const REQUEST = smbusFrame(hex('01 00 08 C8 11'));
const ANSWER = hex('01 08 00 C0 AA');
const ANSWER_FRAME = show(withPec('20 0F 06 3B 01 08 00 C0 AA'));
const PACKETS = [hex('01 08 00 80 A0'), hex('01 08 00 10 A1'), hex('01 08 00 60 A2')];
const FRAMES = PACKETS.map((packet) => show(withPec('20 0F 06 3B', packet)));

/** A drive that answers each packet with this transmission. */
function setUp(packets, rest) {
  const rig = new Rig();
  const reply = ({ packet }) => (packet ? { transmissions: [transmission(packets, rest)] } : {});
  const drive = rig.plug({ reply });
  return { rig, drive, bmc: drive.attach() };
}

describe('delivery', () => {
  test('is reported if the endpoint asks', () => {
    const { rig, drive, bmc } = setUp(PACKETS, { id: 7, endpoint: 1 });
    bmc.send(REQUEST);
    expect(rig.take()).toEqual([...FRAMES, '#1 ack']);
    expect(drive.reports).toEqual([{ endpoint: 1, id: 7, packets: 3 }]);
  });

  test('is not reported otherwise', () => {
    const { drive, bmc } = setUp(PACKETS);
    bmc.send(REQUEST);
    expect(drive.inputs).toHaveLength(1);
  });

  test('stops at a NACK, which is a violation', () => {
    const { rig, drive, bmc } = setUp(PACKETS, { id: 7 });
    bmc.accept(1);
    bmc.send(REQUEST);
    expect(rig.finish()).toEqual(['#1 ack', FRAMES[0], '#2 ack']);
    expect(drive.reports).toEqual([{ endpoint: 0, id: 7, packets: 1 }]);
    expect(drive.trace).toMatchObject([
      { kind: 'to-drive', acknowledged: true },
      { kind: 'from-drive', acknowledged: true },
      { kind: 'from-drive', acknowledged: false },
      { kind: 'violation', name: 'abandoned-transfer' },
    ]);
  });

  test('is certain only if the sender itself takes every frame', () => {
    const { drive, bmc } = setUp([]);
    bmc.send(REQUEST);
    bmc.send(smbusFrame(hex('01 00 08 C8 11'), { from: 0x11 }));
    bmc.accept(5);
    bmc.send(REQUEST);
    expect(drive.inputs.map((input) => input.deliveryIsCertain)).toEqual([true, false, false]);
  });

  test('what the endpoint sends after a report still comes before the result', () => {
    const { rig, drive, bmc } = setUp();
    drive.reply = ({ delivery }) => {
      const id = (delivery?.id ?? 0) + 1;
      return { transmissions: [transmission([PACKETS[id - 1]], { id, more: id < 3 })] };
    };
    bmc.send(REQUEST);
    expect(rig.take()).toEqual([...FRAMES, '#1 ack']);
  });

  test('an answer goes to the BMC that asked, and an event to all at its address', () => {
    const { rig, drive, bmc } = setUp([ANSWER]);
    drive.attach({ name: 'twin' });
    drive.attach({ name: 'other', address: 0x11 });
    bmc.send(REQUEST);
    expect(rig.take()).toEqual([ANSWER_FRAME, '#1 ack']);
    drive.sendUnasked(transmission([ANSWER]));
    expect(rig.take()).toEqual([ANSWER_FRAME, `twin ${ANSWER_FRAME}`]);
  });
});

describe('tampering', () => {
  test.each([
    [{ drop: true }, [], 3],
    [{ lose: [1] }, [0, 2], 3],
    [{ duplicate: [0] }, [0, 0, 1, 2], 3],
    [{ cut: 2 }, [0, 1], 2],
  ])('%j sends %j and reports %i', (changes, sent, packets) => {
    const { rig, drive, bmc } = setUp(PACKETS, { id: 7, tampering: tampering(changes) });
    bmc.send(REQUEST);
    expect(rig.take()).toEqual([...sent.map((index) => FRAMES[index]), '#1 ack']);
    expect(drive.reports).toMatchObject([{ packets }]);
  });

  test('a bad PEC spoils only the packet named', () => {
    const { rig, bmc } = setUp(PACKETS, { tampering: tampering({ badPec: [1] }) });
    bmc.send(REQUEST);
    const spoilt = hex(FRAMES[1]);
    spoilt[9] ^= 0xff;
    expect(rig.take()).toEqual([FRAMES[0], show(spoilt), FRAMES[2], '#1 ack']);
  });

  test('a delayed response is reported at once, and sent at its time', () => {
    const { rig, drive, bmc } = setUp([ANSWER], { id: 7, tampering: tampering({ delayMs: 50 }) });
    bmc.send(REQUEST);
    expect([rig.runUntil(49), drive.reports.length]).toEqual([['#1 ack'], 1]);
    expect([rig.runUntil(50), drive.reports.length]).toEqual([[ANSWER_FRAME], 1]);
  });

  test('a held response comes before the answer to the next request', () => {
    const { rig, drive, bmc } = setUp([PACKETS[0]], { tampering: tampering({ hold: true }) });
    bmc.send(REQUEST);
    drive.reply = () => ({ transmissions: [transmission([ANSWER])] });
    bmc.send(REQUEST);
    expect(rig.take()).toEqual(['#1 ack', FRAMES[0], ANSWER_FRAME, '#2 ack']);
  });

  test.each([{ delayMs: 50 }, { hold: true }])(
    'a reset drops a response with %j',
    async (changes) => {
      const { rig, drive, bmc } = setUp([ANSWER], { tampering: tampering(changes) });
      bmc.send(REQUEST);
      await drive.reset({ kind: 'subsystem' });
      drive.reply = () => ({});
      bmc.send(REQUEST);
      expect(rig.runUntil(100)).toEqual(['#1 ack', '#2 ack']);
    },
  );
});
