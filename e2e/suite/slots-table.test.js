// Every event in every state of a command slot, which includes the Abort and Replay tables.
import { ResetKind } from '@vssd/client';
import { describe, expect } from 'vitest';
import {
  ABORT,
  HEALTHY,
  MI_SUCCESS,
  PAUSE,
  POLL,
  REPLAY,
  RESUME,
  RESUMED,
  test,
} from '../support/bench.js';
import { adminCommand, hex, miCommand, packets, show, withMic } from '../support/reference.js';

const DURATIONS = { shutdownMs: 1000, formatMs: 1000, firmwareCommitMs: 1000 };
const PAUSED = '84 80 00 00 00 45 03 00';
const [CPAS_0, CPAS_1, CPAS_2] = ['00', '01', '02'].map((code) => `84 80 00 00 00 45 ${code} 00`);
const [RR_0, RR_1] = ['84 80 00 00 00 45 00 00', '84 80 00 00 00 45 01 00'];
const UNABLE = '84 80 00 00 08 00 00 00';
const ADMIN_SUCCESS = show('84 90', Buffer.alloc(18));
const IDENTIFIED = `${ADMIN_SUCCESS} 34 12 34 12`;

/** The two packets of an Identify. */
const identify = (tag) =>
  packets(withMic(adminCommand(0x06, { cdw: [1], length: 4 })), { to: 9, tag });

async function packet(bench, bytes) {
  await bench.bmc.bus.transfer(bench.bmc.frame(bytes));
  return bench.arrived();
}

/** Each returns the messages that come of it. The command that has the slot has tag 1. */
const EVENTS = {
  'first packet': (bench) => packet(bench, identify(2)[0]),
  'last packet': (bench) => packet(bench, identify(1)[1]),
  'sequence gap': (bench) => packet(bench, hex('01 09 08 69', Buffer.alloc(8))),
  'work done': (bench) => bench.advance(1000),
  pause: (bench) => bench.send(PAUSE),
  resume: (bench) => bench.send(RESUME),
  abort: (bench) => bench.send(ABORT),
  replay: (bench) => bench.send(REPLAY),
  async reset(bench) {
    await bench.drive.reset({ kind: ResetKind.RESET_KIND_ENDPOINT, endpoint: 'smbus/0' });
    return bench.arrived();
  },
};

/** Sends a command whose first response is NACKed. */
async function unheard(bench, command) {
  await bench.bmc.bus.accept(0);
  await bench.send(command, { tag: 1 });
  await bench.flush();
}

/**
 * Tests one state. A cell holds what the event brings at once, Get State after it, and what is
 * still to come once the endpoint is resumed and time has passed.
 */
function column(name, enter, cells) {
  describe(name, () => {
    test.for(Object.keys(EVENTS))('%s', async (event, { newBench }) => {
      const bench = await newBench({ durations: DURATIONS });
      await enter(bench);
      const [atOnce, state] = [await EVENTS[event](bench), await bench.state()];
      const [, ...later] = [...(await bench.send(RESUME)), ...(await bench.advance(1000))];
      expect([atOnce, state, later]).toEqual(cells[event]);
    });
  });
}

const IDLE = {
  'first packet': [[], '0001h', []],
  'last packet': [[], '0400h', []],
  'sequence gap': [[], '0400h', []],
  'work done': [[], '0000h', []],
  pause: [[PAUSED], '8000h', []],
  resume: [[RESUMED], '0000h', []],
  abort: [[CPAS_0], '0000h', []],
  replay: [[RR_0], '0000h', []],
  reset: [[], '0000h', []],
};

column('Idle', () => undefined, IDLE);

column('Idle, with a response held', (bench) => bench.ask(POLL, { tag: 1 }), {
  ...IDLE,
  replay: [[RR_1, HEALTHY], '0000h', []],
});

column('Receive', (bench) => packet(bench, identify(1)[0]), {
  'first packet': [[], '0009h', []],
  'last packet': [[IDENTIFIED], '0000h', []],
  'sequence gap': [[], '0800h', []],
  'work done': [[], '0001h', []],
  pause: [[PAUSED], '8001h', []],
  resume: [[RESUMED], '0001h', []],
  abort: [[CPAS_1], '0000h', []],
  replay: [[RR_0], '0001h', []],
  reset: [[], '0000h', []],
});

column('Transmit', (bench) => unheard(bench, POLL), {
  'first packet': [[], '0009h', []],
  'last packet': [[], '8403h', [HEALTHY]],
  'sequence gap': [[], '8403h', [HEALTHY]],
  'work done': [[], '8003h', [HEALTHY]],
  pause: [[PAUSED], '8003h', [HEALTHY]],
  resume: [[RESUMED, HEALTHY], '0000h', []],
  abort: [[CPAS_0], '0000h', []],
  replay: [[RR_1, HEALTHY], '0000h', []],
  reset: [[], '0000h', []],
});

for (const [work, command, done, aborted] of [
  ['Firmware Commit', adminCommand(0x10, { cdw: [0x11] }), ADMIN_SUCCESS, CPAS_1],
  ['Format', adminCommand(0x80, { nsid: 1 }), ADMIN_SUCCESS, CPAS_2],
  ['Shutdown', miCommand(0x0c), MI_SUCCESS, undefined],
]) {
  // Each of these states is entered 300 ms into the work.
  const waitFor = (deciseconds) => `${done.slice(0, 11)} 01 00 ${deciseconds} 00`;
  const wait = waitFor('07');
  const stopped = aborted && { 'first packet': [[], '0009h', []], abort: [[aborted], '0000h', []] };

  async function announced(bench) {
    expect(await bench.ask(command, { tag: 1 })).toBe(waitFor('0A'));
    await bench.advance(300);
  }
  column(`Process ${work}, announced`, announced, {
    'first packet': [[], '000Ah', [done]],
    'last packet': [[], '0402h', [done]],
    'sequence gap': [[], '0402h', [done]],
    'work done': [[done], '0000h', []],
    pause: [[PAUSED], '8002h', [done]],
    resume: [[RESUMED], '0002h', [done]],
    abort: [[UNABLE], '0002h', [done]],
    replay: [[RR_1, wait], '0002h', [done]],
    reset: [[], '0000h', []],
    ...stopped,
  });

  const waitIsOwed = {
    'first packet': [[wait], '000Ah', [done]],
    'last packet': [[], '8402h', [wait, done]],
    'sequence gap': [[], '8402h', [wait, done]],
    'work done': [[], '8003h', [done]],
    pause: [[PAUSED], '8002h', [wait, done]],
    resume: [[RESUMED, wait], '0002h', [done]],
    abort: [[UNABLE, wait], '0002h', [done]],
    replay: [[RR_1, wait], '0002h', [done]],
    reset: [[], '0000h', []],
    ...stopped,
  };

  async function announcing(bench) {
    await unheard(bench, command);
    await bench.advance(300);
  }
  column(`Transmit More Processing Required for ${work}`, announcing, waitIsOwed);

  async function paused(bench) {
    await bench.ask(PAUSE);
    await bench.send(command, { tag: 1 });
    await bench.advance(300);
  }
  column(`Process ${work}, paused`, paused, {
    ...waitIsOwed,
    replay: [[RR_0, wait], '0002h', [done]],
  });
}
