import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { hex, show, smbusFrame, withPec } from '../../../../../e2e/support/reference.js';
import { Rig, transmission } from '../test-rig';
import { Backplane } from './backplane';

const REQUEST = smbusFrame(hex('01 00 08 C8 11'));
const ANSWER = hex('01 08 00 C0 AA');
const ANSWER_FRAME = show(withPec('20 0F 06 3B 01 08 00 C0 AA'));

const reply = ({ packet, discarded = '' }) =>
  packet ? { endpoint: 0, transmissions: [transmission([ANSWER])] } : { discardReason: discarded };
const behindMux = (name, muxChannel) => ({
  name,
  reply,
  backplane: 'shelf',
  muxAddress: 0x70,
  muxChannel,
});

function setUp(settings) {
  const rig = new Rig();
  const drive = rig.plug({ reply, ...settings });
  return { rig, drive, bmc: drive.attach() };
}

test('a transfer that nobody takes is not acknowledged, and is traced', () => {
  const { rig, drive, bmc } = setUp();
  const detail = 'nack: nothing accepts this transfer at address 22h';
  bmc.send(hex('44 00'));
  expect(rig.take()).toEqual([`#1 ${detail}`]);
  expect(drive.trace).toMatchObject([{ kind: 'to-drive', bmc: 0x10, acknowledged: false, detail }]);
});

test("a probe or a read of the endpoints' address does not reach the drive", () => {
  const { rig, drive, bmc } = setUp();
  bmc.send(hex('3A'));
  bmc.send(hex('3B 00'));
  bmc.send(hex('3B'), 1);
  expect([rig.take(), drive.inputs]).toEqual([['#1 ack', '#2 ack', '#3 ack FF'], []]);
});

describe('a mux', () => {
  test('connects only the channels that are selected', () => {
    const { rig, drive, bmc } = setUp(behindMux('a', 0));
    const second = rig.plug(behindMux('b', 1));
    bmc.send(REQUEST);
    bmc.send(hex('E0 02'));
    bmc.send(REQUEST);
    bmc.send(hex('E1'), 1);
    expect(rig.finish()).toEqual([
      "#1 nack: the drive's mux channel is not selected",
      ...['#2 ack', ANSWER_FRAME, '#3 ack', '#4 ack 02'],
    ]);
    expect([drive.packets.length, second.packets.length]).toEqual([0, 1]);
  });

  test('cuts off what a drive sends unasked', () => {
    const { rig, drive } = setUp(behindMux('a', 0));
    drive.sendUnasked(transmission([ANSWER], { id: 7 }));
    expect([rig.take(), drive.reports]).toEqual([[], [{ endpoint: 0, id: 7, packets: 0 }]]);
  });

  test('is in the route', () => {
    const { bmc } = setUp(behindMux('a', 3));
    expect(bmc.routes).toMatchObject([
      { kind: 2, address: 0x1d, muxes: [{ address: 0x70, channels: hex('08') }], contested: false },
    ]);
  });
});

describe('the remembered listener is dropped', () => {
  /** A bus that has just carried a frame. */
  function remembering(settings) {
    const parts = setUp(settings);
    if (settings?.muxAddress) parts.bmc.send(hex('E0 01'));
    parts.bmc.send(REQUEST);
    expect(parts.rig.finish()).toContain(ANSWER_FRAME);
    parts.rig.lastId = 0;
    return parts;
  }

  test('for a frame to another address', () => {
    const { rig, drive, bmc } = setUp();
    const other = rig.plug({ name: 'b', reply, ports: { smbus: { address: 0x1e } } });
    for (const to of [0x1d, 0x1e, 0x1d]) bmc.send(smbusFrame(hex('01 00 08 C8', to), { to }));
    expect(drive.packets).toEqual(['01 00 08 C8 1D', '01 00 08 C8 1D']);
    expect(other.packets).toEqual(['01 00 08 C8 1E']);
    expect(rig.take()[2]).toBe(show(withPec('20 0F 06 3D', ANSWER)));
  });

  test('when the mux switches', () => {
    const { rig, bmc } = remembering(behindMux('a', 0));
    bmc.send(hex('E0 00'));
    bmc.send(REQUEST);
    expect(rig.finish()).toEqual(['#1 ack', "#2 nack: the drive's mux channel is not selected"]);
  });

  test('when ARP moves the drive', () => {
    const { rig, bmc } = remembering();
    bmc.send(withPec('C2 04 11', bmc.routes[0].udid, '61'));
    bmc.send(REQUEST);
    bmc.send(smbusFrame(hex('01 00 08 C8 11'), { to: 0x30 }));
    expect(rig.finish()).toEqual([
      '#1 ack',
      '#2 nack: nothing accepts this transfer at address 1Dh',
      show(withPec('20 0F 06 61', ANSWER)),
      '#3 ack',
    ]);
    expect(bmc.routes.map(({ address }) => address)).toEqual([0x1d, 0x30]);
  });

  test('when a drive comes to the same address', () => {
    const { rig, bmc } = remembering();
    rig.plug({ name: 'b', reply });
    bmc.send(REQUEST);
    expect(rig.take()).toEqual([ANSWER_FRAME, ANSWER_FRAME, '#1 ack']);
    expect(bmc.routes.map(({ contested }) => contested)).toEqual([false, true]);
  });

  test('when the drive goes', () => {
    const { rig, drive } = setUp();
    const bmc = rig.plug({ name: 'b', ports: { smbus: { address: 0x1e } } }).attach();
    bmc.send(REQUEST);
    drive.unplug();
    bmc.send(REQUEST);
    expect(rig.take().at(-1)).toBe('#2 nack: nothing accepts this transfer at address 1Dh');
  });

  test('when the drive gets a fault rule', () => {
    const { rig, drive, bmc } = remembering();
    drive.addRule({ action: 'nack' });
    bmc.send(REQUEST);
    expect(rig.finish()).toEqual(['#1 nack: the fault rule rule fired']);
  });

  test('when a neighbour holds the clock low', async () => {
    const { rig, bmc } = setUp();
    const neighbour = rig.plug({ name: 'b', ports: { smbus: { address: 0x1e } } });
    bmc.send(REQUEST);
    await neighbour.reset({ kind: 'smbus-clock', line: 'assert' });
    bmc.send(REQUEST);
    expect(rig.finish()).toEqual([ANSWER_FRAME, '#1 ack', '#2 nack: the clock is held low']);
  });

  test.each([
    [{ kind: 'power', power: 'off' }, 'the port has no power'],
    [{ kind: 'presence', present: false }, 'the bay is empty'],
    [{ kind: 'smbus-clock', line: 'assert' }, 'the port is held in reset'],
  ])('after %j', async (trigger, reason) => {
    const { rig, drive, bmc } = remembering();
    await drive.reset(trigger);
    bmc.send(REQUEST);
    drive.sendUnasked(transmission([ANSWER]));
    expect(rig.finish()).toEqual([`#1 nack: ${reason}`]);
  });
});

test.each([
  ['a request', REQUEST],
  ['a first packet', smbusFrame(hex('01 00 08 88 11'))],
  ["another BMC's address as the source", smbusFrame(hex('01 00 08 C8 11'), { from: 0x11 })],
  ['a bad PEC', hex(REQUEST.subarray(0, -1), REQUEST.at(-1) ^ 1)],
  ['a wrong byte count', withPec('3A 0F 09 21 01 00 08 C8 11')],
  ['two bytes', hex('3A 0F')],
])('the short way and the general one agree on %s', (_, frame) => {
  // Only the general way asks the muxes.
  const search = vi.spyOn(Backplane.prototype, 'react');
  onTestFinished(() => search.mockRestore());
  const run = (rule) => {
    const { rig, drive, bmc } = setUp();
    if (rule) drive.addRule(rule);
    bmc.send(frame);
    bmc.accept(0);
    bmc.send(frame);
    return [rig.finish(), drive.trace, drive.inputs, drive.state];
  };
  const short = run();
  expect(search).toHaveBeenCalledTimes(0);
  expect(run({ action: 'nack', requester: 0x55 })).toEqual(short);
  expect(search).toHaveBeenCalledTimes(2);
});

// Each frame here has ten bytes of nine bits: 0.9 ms at 100 kHz.
describe('with realistic timing', () => {
  const times = ({ trace }) => trace.map(({ kind, timeMs }) => `${timeMs.toFixed(3)} ${kind}`);

  test('each frame takes its time on the wire, one after another', () => {
    const { rig, drive, bmc } = setUp({ timing: 'realistic' });
    bmc.send(REQUEST);
    bmc.send(REQUEST);
    expect(rig.runUntil(0.89)).toEqual([]);
    expect(rig.runUntil(10)).toEqual(['#1 ack', ANSWER_FRAME, '#2 ack', ANSWER_FRAME]);
    expect(times(drive)).toEqual([
      '0.900 to-drive',
      '1.800 from-drive',
      '2.700 to-drive',
      '3.600 from-drive',
    ]);
  });

  test('a response brings its frequency', () => {
    const { rig, drive } = setUp({ timing: 'realistic' });
    drive.sendUnasked(transmission([ANSWER, ANSWER], { id: 7, frequencyKhz: 400 }));
    expect([rig.runUntil(0.3), drive.reports]).toEqual([[ANSWER_FRAME], []]);
    rig.runUntil(10);
    expect(times(drive)).toEqual(['0.225 from-drive', '0.450 from-drive']);
    expect(drive.reports).toMatchObject([{ packets: 2 }]);
  });

  test('on a manual clock the result comes at once, and the answer when the clock has moved', async () => {
    const { rig, drive, bmc } = setUp({ timing: 'realistic', clock: 'manual' });
    const moveTo = (clockMs) => {
      drive.state.clockMs = clockMs;
      return drive.onBus((bus) => bus.followClock(drive.ports));
    };
    bmc.send(REQUEST);
    drive.reply = ({ clockMs }) => ({ nextDeadlineMs: clockMs + 100 });
    await moveTo(1.7);
    expect(rig.take()).toEqual(['#1 ack']);
    expect(await moveTo(2)).toBe(102);
    expect(rig.take()).toEqual([ANSWER_FRAME]);
  });
});

describe('a drive that holds the bus', () => {
  function held() {
    const parts = setUp();
    parts.drive.addRule({ action: 'hold-bus=20ms', times: 1 });
    parts.bmc.send(REQUEST);
    parts.bmc.accept();
    expect([...parts.rig.finish(), ...parts.rig.runUntil(19)]).toEqual([]);
    return parts;
  }

  test('lets the transfer go on when the time is over', () => {
    expect(held().rig.runUntil(20)).toEqual([ANSWER_FRAME, '#1 ack', '#2 ack']);
  });

  test('loses the transfer in a reset', async () => {
    const { rig, drive } = held();
    await drive.reset({ kind: 'power-cycle' });
    expect(rig.finish()).toEqual([
      '#1 nack: a reset ended the transfer while the drive held the bus',
      '#2 ack',
    ]);
  });
});
