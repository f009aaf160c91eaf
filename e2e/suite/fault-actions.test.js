// Every action, on every layer that its row claims.
import { ACTIONS } from '@vssd/faults';
import { describe, expect } from 'vitest';
import { ABORT, REPLAY, RESUME, RESUMED } from '../support/bench.js';
import { LAYERS, packet, test } from '../support/faults.js';
import { hex, pec, primitive, show, withMic } from '../support/reference.js';

const REPLAYING = packet('84 80 00 00 00 45 01 00');
const start = (response, length) => hex(response).subarray(0, length);

/** Only commands have a slot, and so something to replay. */
async function expectReplay({ probe, long }, ...packets) {
  if (!long) return;
  const answer = packets.length > 0 ? REPLAYING : packet('84 80 00 00 00 45 00 00');
  expect(await probe.send(REPLAY), 'Replay').toEqual([answer, ...packets]);
}

async function expectIgnored(action, given) {
  expect(await given.fire(action)).toEqual([]);
  await expectReplay(given);
}

/** `order` gives the packets of a three-packet response as they must come. */
async function expectOrder(action, order, given) {
  const whole = await given.probe.send(given.long);
  expect(whole.map((each) => each.slice(0, 11))).toEqual(
    ['80', '10', '60'].map((flags) => `01 08 09 ${flags}`),
  );
  expect(await given.fire(action, given.long)).toEqual(order.map((index) => whole[index]));
  return whole;
}

/** Nothing comes until `ms` after the request, and then these packets do. */
async function expectAt({ probe }, ms, ...packets) {
  expect(await probe.advance(ms - probe.pacingMs - 1)).toEqual([]);
  expect(await probe.advance(1 + probe.pacingMs)).toEqual(packets);
}

const CHECKS = {
  'drop-request': (given) => expectIgnored('drop-request', given),
  mute: (given) => expectIgnored('mute', given),

  async 'drop-response'(given) {
    expect(await given.fire('drop-response')).toEqual([]);
    await expectReplay(given, packet(given.response));
  },

  async delay(given) {
    const { fire, response, long } = given;
    expect(await fire('delay=1s')).toEqual([]);
    await expectAt(given, 1000, packet(response));
    if (!long) return;
    expect(await fire('delay=1s,announced')).toEqual([
      packet(hex(start(response, 4), '01 00 0A 00')),
    ]);
    await expectAt(given, 1000, packet(response));
  },

  async 'hold-response'({ probe, fire, request, response }) {
    expect(await fire('hold-response')).toEqual([]);
    expect(await probe.advance(10_000)).toEqual([]);
    expect(await probe.send(request, { tag: 1 })).toEqual([packet(response), packet(response, 1)]);
  },

  async status(given) {
    const { fire, layer, response } = given;
    if (layer === 'control') return expect(await fire('status=5')).toEqual([packet('00 00 02 05')]);
    const refusal = packet(hex(start(response, 4), '04 01 08 00'));
    expect(await fire('status=04h,detail=0x0801')).toEqual([refusal]);
    await expectReplay(given, refusal);
  },

  async 'nvme-status'({ fire }) {
    const completion = hex('84 90 00 00', Buffer.alloc(12), '00 00 0C 82');
    expect(await fire('nvme-status=0x4106')).toEqual([packet(completion)]);
  },

  async 'more-processing'(given) {
    const { probe, fire, response } = given;
    const interim = hex(start(response, 4), '01 00 1E 00');
    expect(await fire('more-processing=2,every=500ms,wait=3s')).toEqual([packet(interim)]);
    await expectAt(given, 500, packet(interim));
    await expectAt(given, 500, packet(response));

    const padded = packet(hex(start(response, 4), '01 00 14 00', Buffer.alloc(12)));
    expect(await fire('more-processing=forever,every=1s,padded')).toEqual([padded]);
    expect(await probe.advance(3500)).toEqual([padded, padded, padded]);
    expect(await probe.send(ABORT)).toEqual([packet('84 80 00 00 00 45 02 00')]);
    expect(await probe.advance(5000)).toEqual([]);
  },

  async cut(given) {
    const { probe, fire, long } = given;
    if (!long) return expect(await fire('cut=0')).toEqual([]);
    const whole = await expectOrder('cut=1', [0], given);
    const [state, rest] = probe.bmc.pcie ? ['00 00', []] : ['03 80', whole.slice(1)];
    expect(await probe.send(primitive(0x03))).toEqual([packet(`84 80 00 00 00 45 ${state}`)]);
    expect(await probe.send(RESUME)).toEqual([packet(RESUMED), ...rest]);
    await expectReplay(given, ...whole);
  },

  async 'lose-packet'(given) {
    expect(await given.fire('lose-packet')).toEqual([]);
    if (given.long)
      await expectReplay(given, ...(await expectOrder('lose-packet=1', [0, 2], given)));
  },

  async 'duplicate-packet'(given) {
    const whole = packet(given.response);
    expect(await given.fire('duplicate-packet')).toEqual([whole, whole]);
    if (!given.long) return;
    await expectReplay(given, ...(await expectOrder('duplicate-packet=1', [0, 1, 1, 2], given)));
  },

  async 'reorder-packet'(given) {
    await expectReplay(given, ...(await expectOrder('reorder-packet=1', [0, 2, 1], given)));
  },

  async 'corrupt-mic'(given) {
    const damaged = withMic(given.response);
    damaged[damaged.length - 1] ^= 0xff;
    expect(await given.fire('corrupt-mic')).toEqual([show('01 08 09 C0', damaged)]);
    await expectReplay(given, packet(given.response));
  },

  async 'corrupt-pec'(given) {
    const { probe, layer, request, response, long } = given;
    const { drive, bmc } = probe;
    await drive.addFault({ action: long ? 'corrupt-pec=1' : 'corrupt-pec', layer, times: 1 });
    await bmc.send(9, layer === 'control' ? request : withMic(long ?? request));
    await probe.wait(probe.pacingMs);
    const frames = bmc.take();
    const errors = frames.map((frame) => frame.at(-1) ^ pec(frame.subarray(0, -1)));
    expect(errors).toEqual(long ? [0, 0xff, 0] : [0xff]);
    const packets = frames.map((frame) => show(frame.subarray(4, -1)));
    if (!long) expect(packets).toEqual([packet(response)]);
    await expectReplay(given, ...packets);
  },

  async patch(given) {
    const { fire, response } = given;
    const patched = hex(response).fill(hex('AB CD'), 5, 7);
    expect(await fire('patch=5:ABCD')).toEqual([packet(patched)]);
    await expectReplay(given, packet(patched));
    const beyond = `patch=${patched.length + 1}:EE`;
    expect(await fire(beyond)).toEqual([packet(hex(response, '00 EE'))]);
  },

  async truncate(given) {
    const short = packet(start(given.response, 5));
    expect(await given.fire('truncate=5')).toEqual([short]);
    await expectReplay(given, short);
  },
};

const layersOf = (name) => ACTIONS[name].places.filter((place) => place in LAYERS);

describe.for([
  ['smbus', 'instant'],
  ['smbus', 'realistic'],
  ['pcie0', 'instant'],
  ['pcie0', 'realistic'],
])('on %s, %s', ([port, timing]) => {
  const names = Object.keys(ACTIONS).filter(
    (name) => layersOf(name).length > 0 && (port === 'smbus' || !ACTIONS[name].smbusOnly),
  );
  test.for(names)('%s', async (name, { newProbe }) => {
    const probe = await newProbe(port, timing);
    for (const layer of layersOf(name)) {
      const { request, response } = LAYERS[layer];
      const fire = async (action, body = request) => {
        await probe.drive.addFault({ action, layer, times: 1 });
        return probe.send(body);
      };
      await CHECKS[name]({ probe, layer, fire, ...LAYERS[layer] });
      expect(await probe.send(request), `${layer} afterwards`).toEqual([packet(response)]);
    }
  });
});
