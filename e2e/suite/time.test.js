import { expect } from 'vitest';
import { Power, ResetKind } from '@vssd/client';
import { ABORT, Bench, HEALTHY, MI_SUCCESS, PAUSE, POLL, RESUME, test } from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import { adminCommand, hex, miCommand, packets, show, withMic } from '../support/reference.js';

const IDENTIFY = adminCommand(0x06, { cdw: [1], length: 4096 });
const SMART = adminCommand(0x02, { cdw: [0x007f0002], length: 512 });

/** A paced drive whose SMBus is quiet. The null EID reaches its first endpoint. */
async function paced(newDrive, settings) {
  const drive = await newDrive({ timing: 'realistic', clock: 'manual', ...settings });
  return new Bench(drive, await Bmc.attach(drive), 0);
}

/** How many frames have arrived after this much more time. */
async function framesAfter(bench, ms) {
  await bench.drive.advance(ms);
  await bench.flush();
  return bench.bmc.inbox.length;
}

async function acknowledges({ bmc }) {
  const [packet] = packets(withMic(POLL), { to: 0 });
  return (await bmc.bus.transfer(bmc.frame(packet))).acknowledged;
}

test('one advance does all that falls due, in order', async ({ newBench }) => {
  const bench = await newBench({ durations: { shutdownMs: 90 } });
  expect(await bench.send(miCommand(0x0c))).toEqual([]);
  expect(await bench.advance(3 * 3_600_000)).toEqual([MI_SUCCESS]);
  expect((await bench.data(SMART, 20)).readUInt32LE(128)).toBe(3);
});

test('hours without main power are not power-on hours', async ({ newBench }) => {
  const bench = await newBench({ eidsSurvive: { power: true } });
  for (const power of [Power.POWER_AUX, Power.POWER_ON]) {
    await bench.drive.advance(2 * 3_600_000);
    await bench.drive.set({ power });
  }
  await bench.drive.advance(3_600_000);
  const log = await bench.data(SMART, 20);
  expect([112, 128, 144].map((offset) => log.readUInt32LE(offset))).toEqual([2, 3, 1]);
});

test('vssd advance moves the clock', async ({ newBench, vssd }) => {
  const bench = await newBench({ durations: { shutdownMs: 1500 } });
  await bench.send(miCommand(0x0c));
  expect(await vssd(['advance', bench.drive.name, '1500ms'])).toMatchObject({ code: 0 });
  expect(await bench.arrived()).toEqual([MI_SUCCESS]);
});

test('a byte takes nine clocks at the configured frequency', async ({ newDrive }) => {
  const bench = await paced(newDrive);
  // The request and its response have 29 bytes each: 5.22 ms at 100 kHz.
  expect(await bench.send(POLL)).toEqual([]);
  expect(await bench.advance(5.2)).toEqual([]);
  expect(await bench.advance(0.1)).toEqual([HEALTHY]);

  await bench.send(miCommand(0x03, 0x02000301));
  expect(await bench.advance(10)).toEqual([MI_SUCCESS]);
  await bench.send(POLL);
  expect(await bench.advance(0.52)).toEqual([]);
  expect(await bench.advance(0.01)).toEqual([HEALTHY]);
});

test('a long response comes packet by packet', async ({ newDrive }) => {
  const bench = await paced(newDrive);
  // The request takes 8.1 ms, and each full packet of 73 bytes 6.57 ms.
  await bench.send(IDENTIFY);
  expect(await framesAfter(bench, 14.6)).toBe(0);
  expect(await framesAfter(bench, 0.1)).toBe(1);
  expect(await framesAfter(bench, 65.7)).toBe(11);
  const [response] = await bench.advance(1000);
  expect(hex(response).toString('latin1', 44, 56)).toBe('VSSD-DP-3840');
});

test('Pause stops it between two packets, and Resume goes on from there', async ({ newDrive }) => {
  const bench = await paced(newDrive);
  await bench.send(IDENTIFY);
  await framesAfter(bench, 15);
  await bench.bmc.send(0, withMic(PAUSE), { tag: 1 });
  // The packet that was on the wire, and the primitive's response.
  expect(await framesAfter(bench, 1000)).toBe(3);
  await bench.bmc.send(0, withMic(RESUME), { tag: 1 });
  expect((await bench.advance(1000)).map((each) => hex(each).length)).toEqual([8, 8, 4116]);
});

test('Abort ends it between two packets', async ({ newDrive }) => {
  const bench = await paced(newDrive);
  await bench.send(IDENTIFY);
  await framesAfter(bench, 15);
  await bench.bmc.send(0, withMic(ABORT), { tag: 1 });
  expect(await framesAfter(bench, 1000)).toBe(3);
  expect(await bench.arrived()).toEqual(['84 80 00 00 00 45 00 00']);
});

test('the slots take turns, so a poll does not wait for a long response', async ({ newDrive }) => {
  const bench = await paced(newDrive);
  await bench.send(IDENTIFY);
  await bench.send(miCommand(0x01, 0, 0, '', { slot: 1 }), { tag: 1 });
  expect(await bench.advance(30)).toEqual(['84 89 00 00 00 00 00 00 3C FF 23 00 00 00 00 00']);
});

test('an SMBus Reset ends a response, and the port is back after its power-up time', async ({
  newDrive,
}) => {
  const bench = await paced(newDrive);
  await bench.send(IDENTIFY);
  expect(await framesAfter(bench, 22)).toBe(2);
  await bench.drive.reset({ kind: ResetKind.RESET_KIND_SMBUS });
  expect(await framesAfter(bench, 999)).toBe(2);
  expect(await acknowledges(bench)).toBe(false);
  expect(await framesAfter(bench, 1)).toBe(2);
  expect(await acknowledges(bench)).toBe(true);
  expect(await bench.advance(1000)).toEqual([HEALTHY]);
});

test('after power-on every port is silent for the configured time', async ({ newDrive }) => {
  const bench = await paced(newDrive, { durations: { powerUpMs: 300 } });
  const pcie = new Bench(bench.drive, await Bmc.attach(bench.drive, 'pcie0'), 0);
  await bench.drive.reset({ kind: ResetKind.RESET_KIND_POWER });
  await bench.drive.advance(299);
  expect([await acknowledges(bench), await acknowledges(pcie)]).toEqual([false, false]);
  await bench.drive.advance(1);
  expect([await acknowledges(bench), await acknowledges(pcie)]).toEqual([true, true]);
});

test('when main power joins auxiliary, the SMBus goes on and says Drive Not Ready', async ({
  newDrive,
}) => {
  const { drive, bmc } = await paced(newDrive);
  const notReady = async () => show((await bmc.bus.transfer(hex('D4 00'), 2)).data[1] & 0x40);
  await drive.set({ power: Power.POWER_AUX });
  await drive.set({ power: Power.POWER_ON });
  await drive.advance(999);
  expect(await notReady()).toBe('40');
  await drive.advance(1);
  expect(await notReady()).toBe('00');
});
