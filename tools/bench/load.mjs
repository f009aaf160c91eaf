// Controllers that send whole SMBus frames through the public API, and check every response.
import {
  adminCommand,
  hex,
  miCommand,
  packets,
  show,
  smbusFrame,
  withMic,
  withPec,
} from '../../e2e/support/reference.js';

import { timed } from './results.mjs';
import { cpuMs } from './rig.mjs';

const WARM_UP_SECONDS = 2;
const FRAMES_PER_MESSAGE = 32;
const MESSAGES_IN_FLIGHT = 64;
const SET_UP_WINDOW = 4096;

const request = (to, body, { address, eid }) =>
  packets(body, { to, from: eid }).map((packet) => smbusFrame(packet, { from: address }));

/** The two controllers of a drive. Each polls an endpoint of its own. */
export const CONTROLLERS = [
  { address: 0x10, eid: 8, endpoint: 9 },
  { address: 0x12, eid: 32, endpoint: 10 },
].map((controller) => {
  const { address, eid, endpoint } = controller;
  const healthy = withMic('84 88 00 00 00 00 00 00 3C FF 23 00 00 00 00 00');
  return {
    address,
    poll: request(endpoint, withMic(miCommand(0x01)), controller)[0],
    answer: withPec(address << 1, '0F 19 3B 01', eid, endpoint, 'C0', healthy),
    identify: request(
      endpoint,
      withMic(adminCommand(0x06, { cdw: [1], length: 4096 })),
      controller,
    ),
    assign: [
      request(0, hex('00 80 01 00 09'), controller)[0],
      request(9, hex('00 81 08 00 01 0A'), controller)[0],
    ],
    setMtu: request(endpoint, withMic(miCommand(0x03, 0x02000003, 128)), controller)[0],
  };
});

export const transfer = (handle, data) => ({ id: 0, handle, transfer: { data, readLength: 0 } });

/** One frame stream. `onFrame` and `onResult` are set by whoever uses it. */
export class Stream {
  onFrame = () => {};
  onResult = () => {};
  /** Rejects if anything fails. */
  failed = new Promise((_, reject) => (this.fail = reject));

  constructor({ client }) {
    this.failed.catch(() => {});
    this.requests = client.api.bus.exchangeFrames({
      close: (error) => this.fail(error ?? new Error('the stream has ended')),
      write: ({ events }) => {
        for (const { handle, frame, result, detached } of events) {
          const failure = detached ?? result?.failure;
          if (failure) this.fail(new Error(failure.message));
          else if (frame) this.onFrame(frame, handle);
          else if (result) this.onResult();
        }
      },
    });
  }

  send(operations) {
    this.requests.write({ operations });
  }

  expect(frame, wanted) {
    if (!frame.equals(wanted)) this.fail(new Error(`got ${show(frame)}, not ${show(wanted)}`));
  }

  until(start) {
    return Promise.race([this.failed, new Promise(start)]);
  }

  /** Performs operations in their order, and waits for their results. */
  async perform(operations) {
    for (let first = 0; first < operations.length; first += SET_UP_WINDOW) {
      const some = operations.slice(first, first + SET_UP_WINDOW);
      let left = some.length;
      await this.until((resolve) => {
        this.onResult = () => --left === 0 && resolve();
        this.send(some);
      });
    }
    this.onResult = () => {};
  }

  /** Gives drive i the handle i * count + c for its controller c, and assigns its EIDs. */
  async attach(drives, count = 1) {
    const attachments = drives.flatMap((drive, index) =>
      CONTROLLERS.slice(0, count).map(({ address }, own) => ({
        id: 0,
        handle: index * count + own,
        attach: { drive, port: 'smbus', address },
      })),
    );
    await this.perform(attachments);
    for (const frame of CONTROLLERS[0].assign)
      await this.perform(drives.map((_, index) => transfer(index * count, frame)));
    return this;
  }

  /** Detaches its controllers, and waits for that. */
  async end() {
    this.requests.close();
    await this.failed.catch(() => {});
  }
}

/** Keeps the stream full of polls to `handles` drives in turn. Returns how many were answered. */
async function flood(stream, handles, seconds, answer = CONTROLLERS[0].answer) {
  const { poll } = CONTROLLERS[0];
  let [sent, answered] = [0, 0];
  const sendOne = () =>
    stream.send(Array.from({ length: FRAMES_PER_MESSAGE }, () => transfer(sent++ % handles, poll)));
  const end = performance.now() + seconds * 1000;
  await stream.until((resolve) => {
    stream.onFrame = (frame) => {
      stream.expect(frame, answer);
      if (++answered % FRAMES_PER_MESSAGE !== 0) return;
      if (performance.now() < end) sendOne();
      else if (answered === sent) resolve();
    };
    for (let count = 0; count < MESSAGES_IN_FLIGHT; count++) sendOne();
  });
  return answered;
}

/** Polls a second, and the CPU that the servers spend on each. */
export async function pollRate(servers, stream, handles, seconds, answer) {
  await flood(stream, handles, WARM_UP_SECONDS, answer);
  const cpu = () => servers.reduce((total, server) => total + cpuMs(server), 0);
  const before = cpu();
  let polls;
  const taken = await timed(async () => (polls = await flood(stream, handles, seconds, answer)));
  return { rate: polls / taken, cpuUs: ((cpu() - before) * 1000) / polls };
}
