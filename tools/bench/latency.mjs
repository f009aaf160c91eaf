import { setTimeout as sleep } from 'node:timers/promises';
import { runVssd } from '../../e2e/support/processes.js';
import { mic } from '../../e2e/support/reference.js';
import { CONTROLLERS, Stream, transfer } from './load.mjs';
import { compare, median, percentile, repeat } from './results.mjs';
import { createDrives, names } from './rig.mjs';

const [{ poll, answer, identify }] = CONTROLLERS;
const IDENTIFY_PACKETS = 65;
const OPEN_LOOP_DRIVES = 10_000;
/** New processes answer late until V8 has compiled their hot code. */
const WARM_UP_SECONDS = 3;
const EXEC_RUNS = 200;

/** The median milliseconds from sending some frames until `count` have come back. */
async function roundTrip(stream, frames, count, seconds, check) {
  const samples = [];
  for (const end = performance.now() + seconds * 1000; performance.now() < end;) {
    const received = [];
    const start = performance.now();
    await new Promise((resolve, reject) => {
      stream.fail = reject;
      stream.onFrame = (frame) => received.push(frame) === count && resolve();
      stream.send(frames.map((frame) => transfer(0, frame)));
    });
    samples.push(performance.now() - start);
    if (!check(received)) throw new Error('a response is wrong');
  }
  // The first half warms up.
  return median(samples.slice(samples.length >> 1));
}

/** The first response must carry a good integrity check, and the rest must equal it. */
function identifyCheck() {
  let first;
  return (frames) => {
    if (first) return frames.every((frame, index) => frame.equals(first[index]));
    first = frames;
    const message = Buffer.concat(frames.map((frame) => frame.subarray(8, -1)));
    return message.length === 4120 && mic(message.subarray(0, -4)).equals(message.subarray(-4));
  };
}

export async function oneAtATime(rig, { seconds, rounds }) {
  const echo = new Stream(await rig.baseline('echo'));
  const fleet = await rig.fleet();
  await createDrives(fleet, names(1));
  const stream = await new Stream(fleet).attach(names(1));
  const times = await repeat(rounds, async () => ({
    polling: await roundTrip(stream, [poll], 1, seconds, ([frame]) => frame.equals(answer)),
    identifying: await roundTrip(stream, identify, IDENTIFY_PACKETS, seconds, identifyCheck()),
    echoing: await roundTrip(echo, [poll], 1, seconds, ([frame]) => frame.equals(poll)),
  }));
  const medians = (key) => compare(times.map((round) => [round[key], round.echoing]));
  return [
    { name: 'One poll at a time, median', unit: 'ms', ...medians('polling'), atMost: 2 },
    { name: '4 KiB Identify at MTU 64, median', unit: 'ms', ...medians('identifying'), atMost: 10 },
  ];
}

/** The median milliseconds of [`nvme id-ctrl`, `nvme version`], which take turns under one exec. */
async function execTimes(fleet) {
  const script = `set -e; for run in $(seq ${2 * EXEC_RUNS}); do
    a=$EPOCHREALTIME; nvme version >/dev/null
    b=$EPOCHREALTIME; nvme id-ctrl mctp:1,9 >/dev/null
    echo $a $b $EPOCHREALTIME; done`;
  const { code, stdout, stderr } = await runVssd(['exec', 'd0', '--', 'bash', '-c', script], {
    env: { VSSD_ADDRESS: fleet.address, LC_ALL: 'C' },
  });
  if (code !== 0) throw new Error(stderr);
  const runs = stdout
    .trim()
    .split('\n')
    .slice(EXEC_RUNS)
    .map((line) => line.split(' ').map((time) => time * 1000));
  const [version, identifying] = [0, 1].map((index) =>
    median(runs.map((times) => times[index + 1] - times[index])),
  );
  return [identifying, version];
}

export async function exec(rig, { rounds }) {
  const fleet = await rig.fleet();
  await createDrives(fleet, names(1));
  return [
    {
      name: 'nvme id-ctrl under exec, against nvme version',
      unit: 'ms',
      ...compare(await repeat(rounds, () => execTimes(fleet))),
      atMost: 1.5,
    },
  ];
}

/** Each poll is timed from when it was due, so a stall counts against all that it delays. */
export async function openLoop(rig, { seconds }) {
  const fleet = await rig.split();
  await createDrives(fleet, names(OPEN_LOOP_DRIVES));
  const stream = await new Stream(fleet).attach(names(OPEN_LOOP_DRIVES), 2);
  const handles = 2 * OPEN_LOOP_DRIVES;
  const [warmUp, total] = [WARM_UP_SECONDS * handles, (WARM_UP_SECONDS + 4 * seconds) * handles];
  const start = performance.now();
  const dueAt = (number) => start + (number * 1000) / handles;

  const rounds = new Uint32Array(handles);
  const samples = [];
  let [answered, coldest] = [0, 0];
  const done = stream.until((resolve) => {
    stream.onFrame = (frame, handle) => {
      stream.expect(frame, CONTROLLERS[handle % 2].answer);
      const number = rounds[handle]++ * handles + handle;
      const late = performance.now() - dueAt(number);
      if (number >= warmUp) samples.push(late);
      else coldest = Math.max(coldest, late);
      if (++answered === total) resolve();
    };
  });
  done.catch(() => {});
  for (let sent = 0; sent < total; await sleep(1)) {
    const due = [];
    for (const now = performance.now(); sent < total && dueAt(sent) <= now; sent++) {
      due.push(transfer(sent % handles, CONTROLLERS[sent % 2].poll));
    }
    if (due.length > 0) stream.send(due);
  }
  await done;
  const name = '10,000 drives, two controllers each, open loop';
  return [
    { name: `${name}, slowest while warming up`, unit: 'ms', value: coldest },
    { name: `${name}, median`, unit: 'ms', value: median(samples) },
    { name: `${name}, 99 %`, unit: 'ms', value: percentile(samples, 0.99), atMost: 30 },
    { name: `${name}, 99.9 %`, unit: 'ms', value: percentile(samples, 0.999), atMost: 100 },
  ];
}
