import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { hex, show, smbusFrame, withPec } from '../../../../e2e/support/reference.js';
import { emptyOutput } from './pipeline';
import { Rig, transmission } from './test-rig';

const REQUEST = smbusFrame(hex('01 00 08 C8 11'));
const ANSWER = hex('01 08 00 C0 AA');
const ANSWER_FRAME = show(withPec('20 0F 06 3B 01 08 00 C0 AA'));
const FIRST_PACKET = smbusFrame(hex('01 00 08 88 11'));
const LAST_PACKET = smbusFrame(hex('01 00 08 58 22'));
const NOT_STORED = { code: 'unavailable', message: 'not stored' };

const reply = ({ packet }) =>
  packet?.[3] & 0x40 ? { transmissions: [transmission([ANSWER])] } : {};

function setUp(options, settings) {
  const rig = new Rig(options);
  const drive = rig.plug({ reply, ...settings });
  return { rig, drive, bmc: drive.attach() };
}

describe('order', () => {
  test('on a free bus, the answer and then the result come within the call', () => {
    const { rig, drive, bmc } = setUp();
    bmc.send(REQUEST);
    expect(rig.take()).toEqual([ANSWER_FRAME, '#1 ack']);
    expect(drive.inputs).toMatchObject([
      { port: 2, peer: 0x20, address: 0x3a, eepromAddress: 0xa6 },
    ]);
    expect(drive.packets).toEqual(['01 00 08 C8 11']);
  });

  test('an operation starts only when the one before it has ended', () => {
    const { rig, drive, bmc } = setUp({ later: true });
    bmc.send(REQUEST);
    bmc.send(REQUEST);
    bmc.accept();
    expect([drive.packets.length, rig.take()]).toEqual([1, []]);
    rig.answer();
    expect([drive.packets.length, rig.take()]).toEqual([2, [ANSWER_FRAME, '#1 ack']]);
    rig.answer();
    expect(rig.take()).toEqual([ANSWER_FRAME, '#2 ack', '#3 ack']);
  });

  test('the packets of one message overlap, and their results keep their order', () => {
    const { rig, drive, bmc } = setUp({ later: true });
    for (const frame of [FIRST_PACKET, LAST_PACKET, REQUEST]) bmc.send(frame);
    expect(drive.packets).toEqual(['01 00 08 88 11', '01 00 08 58 22']);
    rig.outputs.reverse();
    rig.answer();
    expect(rig.take()).toEqual([ANSWER_FRAME]);
    rig.answer();
    expect(rig.take()).toEqual(['#1 ack', '#2 ack']);
  });

  test("another BMC's packet does not overlap", () => {
    const { drive, bmc } = setUp({ later: true });
    bmc.send(FIRST_PACKET);
    drive.attach().send(LAST_PACKET);
    expect(drive.packets).toEqual(['01 00 08 88 11']);
  });

  test('a transfer to another address does not overlap', () => {
    const { drive, bmc } = setUp({ later: true });
    bmc.send(FIRST_PACKET);
    bmc.send(hex('A6 00'), 1);
    expect(drive.inputs).toHaveLength(1);
  });

  test('what a drive sends unasked during a step follows that step', () => {
    const { rig, drive, bmc } = setUp();
    drive.reply = (input) => {
      drive.sendUnasked(transmission([hex('01 08 00 C8 EE')]));
      return reply(input);
    };
    bmc.send(REQUEST);
    expect(rig.take()).toEqual([
      ANSWER_FRAME,
      show(withPec('20 0F 06 3B 01 08 00 C8 EE')),
      '#1 ack',
    ]);
  });

  test('a BMC that detaches gets its earlier results first, and nothing afterwards', () => {
    const { rig, drive, bmc } = setUp({ later: true });
    bmc.send(REQUEST);
    bmc.detach();
    bmc.send(REQUEST);
    expect(rig.finish()).toEqual([ANSWER_FRAME, '#1 ack', '#2 ack', 'left']);
    expect(drive.packets).toHaveLength(1);
    expect(rig.buses.activeOf(drive.ports)).toEqual([]);
  });

  test('16,384 operations may wait; one more is refused, unless it detaches', () => {
    const { rig, drive, bmc } = setUp();
    drive.hold();
    for (let count = 0; count < 16_385; count++) bmc.accept();
    bmc.detach();
    expect(rig.take()).toEqual(['#16385 exhausted: 16384 operations wait on this bus already']);
  });

  test('a long queue is worked off over several turns, in order', async () => {
    const { rig, drive, bmc } = setUp();
    drive.hold();
    for (let count = 0; count < 1000; count++) bmc.accept();
    await drive.release({ kind: 'subsystem' });
    const first = rig.take();
    expect(first.length).toBeLessThan(500);
    const all = Array.from({ length: 1000 }, (_, index) => `#${index + 1} ack`);
    expect([...first, ...rig.finish()]).toEqual(all);
  });

  test.each([false, true])('an exception fails one operation only (later: %s)', (later) => {
    const { rig, drive, bmc } = setUp({ later });
    const { add } = drive.openTrace();
    drive.openTrace = () => ({
      add(entry) {
        if (entry.kind === 'to-drive' && drive.trace.length === 0) {
          add(entry);
          throw new Error('defect');
        }
      },
    });
    bmc.send(REQUEST);
    bmc.send(REQUEST);
    expect(rig.finish()).toEqual(['#1 internal: defect', ANSWER_FRAME, '#2 ack']);
  });

  test('a frame that is lost with its stream is traced at its own port', () => {
    const { rig, drive, bmc } = setUp({ later: true });
    bmc.send(REQUEST);
    rig.answer(emptyOutput(0, 'lost'));
    expect(drive.trace).toMatchObject([{ port: 2 }]);
  });

  test('a frame that has waited does not reach a drive that has gone', () => {
    const rig = new Rig();
    const drive = rig.plug({ reply: () => ({ resetting: true }) });
    const bmc = rig.plug({ name: 'b', ports: { smbus: { address: 0x1e } } }).attach();
    bmc.send(REQUEST);
    bmc.send(REQUEST);
    drive.unplug();
    expect(rig.take()).toEqual(['#1 ack', '#2 nack: nothing accepts this transfer at address 1Dh']);
  });

  test('events and trace are the same whether the drive answers at once or later', () => {
    const actions = {
      request: (bmc) => bmc.send(REQUEST),
      message: (bmc) => [FIRST_PACKET, LAST_PACKET].forEach((frame) => bmc.send(frame)),
      badPec: (bmc) => bmc.send(hex(REQUEST.subarray(0, -1), REQUEST.at(-1) ^ 1)),
      nobody: (bmc) => bmc.send(hex('44 00')),
      eeprom: (bmc) => bmc.send(hex('A6 00'), 2),
      acceptOne: (bmc) => bmc.accept(1),
      acceptAll: (bmc) => bmc.accept(),
      detach: (bmc) => bmc.detach(),
    };
    // Each answer comes in two transmissions, so that reports take part too.
    const inTwoParts = ({ packet, delivery, discarded = '' }) => {
      if (packet?.[3] & 0x40)
        return { transmissions: [transmission([ANSWER, ANSWER], { id: 1, more: true })] };
      if (delivery?.id === 1 && delivery.packets === 2)
        return { transmissions: [transmission([hex('01 08 00 60 BB')], { id: 2 })] };
      return { data: hex('01 02'), discardReason: discarded };
    };
    const run = (later, steps) => {
      const rig = new Rig({ later });
      const drive = rig.plug({ reply: inTwoParts });
      const bmcs = [drive.attach({ name: 'x' }), drive.attach({ name: 'y' })];
      const events = [];
      for (const [bmc, action, pause] of steps) {
        actions[action](bmcs[bmc]);
        if (pause) events.push(...rig.finish());
      }
      return [[...events, ...rig.finish()], drive.trace, drive.reports];
    };
    const step = fc.tuple(fc.nat(1), fc.constantFrom(...Object.keys(actions)), fc.boolean());
    fc.assert(
      fc.property(fc.array(step, { minLength: 1, maxLength: 12 }), (steps) => {
        const atOnce = run(false, steps);
        expect(atOnce[0]).not.toEqual([]);
        expect(run(true, steps)).toEqual(atOnce);
      }),
      { seed: 1, numRuns: 100 },
    );
  });
});

describe('stored before answered', () => {
  test('a result waits for the commit of what it changed, and so do those behind it', () => {
    const { rig, bmc } = setUp();
    bmc.send(withPec('C2 01'));
    bmc.accept();
    expect(rig.take()).toEqual([]);
    expect(rig.finish()).toEqual(['#1 ack', '#2 ack']);
  });

  test('it fails with that commit, and the bus goes on', () => {
    const { rig, bmc } = setUp();
    bmc.send(withPec('C2 01'));
    bmc.accept();
    rig.commit(NOT_STORED);
    expect(rig.take()).toEqual(['#1 unavailable: not stored', '#2 ack']);
  });

  test.each([false, true])('a violation is stored before its result (later: %s)', (later) => {
    const { rig, drive, bmc } = setUp({ later }, { reply: () => ({ discardReason: 'bad-pec' }) });
    bmc.send(REQUEST);
    if (later) rig.answer();
    expect(rig.take()).toEqual([]);
    expect(drive.state.violations).toMatchObject([{ kind: 'bad-pec', portId: 2, count: 1 }]);
    rig.commit();
    expect(rig.take()).toEqual(['#1 ack bad-pec: the PEC is wrong']);
  });

  test("a drive's failure is that of the operation, or of the bus's own work", async () => {
    const { rig, drive, bmc } = setUp({ later: true });
    bmc.send(REQUEST);
    const drained = drive.onBus((bus) => bus.drain(drive.ports));
    rig.answer(emptyOutput(2, 'lost'));
    rig.answer(emptyOutput(2, 'lost again'));
    expect(rig.take()).toEqual(['#1 unavailable: lost']);
    await expect(drained).rejects.toThrow('lost again');
  });
});

describe('holds and resets', () => {
  test("a neighbour's reset holds the whole SMBus", async () => {
    const { rig, bmc } = setUp();
    const neighbour = rig.plug({ name: 'b', ports: { smbus: { address: 0x1e } } });
    bmc.send(REQUEST);
    rig.take();
    neighbour.hold();
    bmc.send(REQUEST);
    expect(rig.take()).toEqual([]);
    await neighbour.release({ kind: 'subsystem' });
    expect(rig.take()).toEqual([ANSWER_FRAME, '#2 ack']);
  });

  test('a command that starts a subsystem reset ends with that reset', async () => {
    const { rig, drive, bmc } = setUp({}, { reply: ({ packet }) => ({ resetting: !!packet }) });
    bmc.send(REQUEST);
    bmc.accept();
    await drive.reset({ kind: 'controller', unit: 0, controllerId: 0 });
    expect(rig.take()).toEqual([]);
    await drive.reset({ kind: 'subsystem' });
    expect(rig.take()).toEqual(['#1 ack', '#2 ack']);
  });

  test('a drive that goes takes its BMCs with it, and ends its hold', () => {
    const { rig, drive, bmc } = setUp();
    const other = rig.plug({ name: 'b' }).attach({ name: 'y' });
    drive.hold();
    bmc.accept();
    other.accept();
    drive.unplug();
    expect(rig.take()).toEqual(['left gone', 'y #2 ack']);
  });
});
