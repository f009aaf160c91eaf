import { Client, TraceRecord } from '@vssd/client';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { POLL } from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import { sync } from '../support/events.js';
import { startFleet } from '../support/processes.js';
import { adminCommand, hex, range, withMic } from '../support/reference.js';
import { reset } from '../support/resets.js';
import { retried } from '../support/servers.js';
import { startServices } from '../support/services.js';
import { lacks } from '../support/tools.js';
import { BAD_PEC, kindOf, outline } from '../support/traces.js';

const IDENTIFY = adminCommand(0x06, { cdw: [1], length: 200 });

/** The same inputs each time, on a drive of the same name. Returns its trace. */
async function scenario(client, timing, seed) {
  const drive = await client.createDrive('repeated', { settings: { clock: 'manual', timing } });
  const bmcs = [];
  for (const { name, route } of (await drive.inspect()).ports.toReversed())
    bmcs.push(await Bmc.attach(drive, name, { target: route.address }));
  const toAll = async (message, tag = 0) => {
    for (const bmc of bmcs) await bmc.send(0, withMic(message), { tag });
    await drive.advance(60);
  };
  await drive.advance(1000);
  await toAll(sync([0x06], { retry: 1 }));
  await drive.addFault({ action: 'drop-response', probability: 0.3, seed });
  await drive.addFault({ action: 'delay=15ms', probability: 0.5, seed: seed + 1 });
  for (const round of range(4)) {
    await toAll(round % 2 ? IDENTIFY : POLL, round);
    await drive.set({ temperatureCelsius: 40 + round });
  }
  await bmcs[0].bus.transfer(BAD_PEC);
  await bmcs[0].bus.transfer(hex('D4 00'), 8);
  await drive.advance(1000);
  for (const [kind, details] of [['pcie', { port: 'pcie0' }], ['subsystem'], ['power']]) {
    await reset(drive, kind, details);
    await toAll(POLL);
    await drive.advance(1000);
  }
  const records = await drive.trace({ fields: true });
  await drive.delete();
  return records;
}

const linesOf = (records) =>
  records.map((record) => `${record.timeMs} ${outline([record])} ${record.summary}`);
const bytesOf = (records) =>
  Buffer.concat(records.map((record) => TraceRecord.encode(record).finish()));

describe.skipIf(lacks('redis-server'))('traces of separate services', { timeout: 240_000 }, () => {
  let fleet, services, single, split;

  beforeAll(async () => {
    [fleet, services] = await Promise.all([startFleet(), startServices()]);
    [single, split] = [fleet, services].map(({ address }) => new Client({ address }));
  }, 240_000);

  afterAll(async () => {
    for (const client of [single, split]) client?.close();
    await Promise.all([fleet?.stop(), services?.stop()]);
  });

  test.for(['instant', 'realistic'])(
    'equal those of one process, byte for byte, with %s timing',
    async (timing) => {
      const expected = await scenario(single, timing, 7);
      expect(new Set(expected.map(kindOf)).size).toBe(6);
      for (const port of ['smbus/0', 'pcie0/0', 'pcie1/0'])
        expect(outline(expected)).toContain(`from-drive ${port} event-message`);

      for (const client of [split, single, split]) {
        const records = await scenario(client, timing, 7);
        expect(linesOf(records)).toEqual(linesOf(expected));
        expect(bytesOf(records).equals(bytesOf(expected))).toBe(true);
      }
      expect(linesOf(await scenario(single, timing, 8))).not.toEqual(linesOf(expected));
    },
  );

  test('are followed across a crash of the port service, which keeps the violations', async () => {
    const drive = await split.createDrive('followed');
    await (await Bmc.attach(drive)).bus.transfer(BAD_PEC);
    const pages = drive.followTrace()[Symbol.asyncIterator]();
    expect((await pages.next()).value.records).toHaveLength(2);

    await services.kill('port');
    await services.start('port');
    await retried(async () => (await drive.bus('smbus')).transfer(hex('A6 00 00'), 1));
    const records = [];
    for await (const page of pages) {
      records.push(...page.records);
      if (records.length >= 3) break;
    }
    expect(outline(records).sort()).toEqual([
      'event restart',
      'event restart',
      'to-drive smbus eeprom',
    ]);
    expect(await drive.violations()).toMatchObject([{ kind: 'bad-pec', count: 1 }]);
  });
});
