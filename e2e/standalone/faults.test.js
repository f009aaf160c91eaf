import { expect } from 'vitest';
import { Bench, POLL } from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import { I2c } from '../support/i2c.js';
import { test } from '../support/servers.js';
import { lacks } from '../support/tools.js';

test.skipIf(lacks('redis-server'))(
  'rules and their counts outlive a crash',
  async ({ redis, up }) => {
    /** One request for the hook of each service. */
    const round = async (bmc) => [
      (await bmc.mi(9, 0x01)).slice(0, 2),
      (await bmc.control(9, '00 80 02')).slice(9, 11),
      await new I2c(bmc).read('A6 00', 1),
    ];
    const [faulty, sound] = [
      ['02', '05', 'nack'],
      ['00', '00', '01'],
    ];

    const first = await up(['--redis', redis.url]);
    const drive = await first.client.createDrive('d', { settings: { clock: 'manual' } });
    const bmc = await (await Bmc.attach(drive)).assign();
    const schedule = { skip: 1, times: 2 };
    await drive.addFault({ action: 'status=2', ...schedule });
    await drive.addFault({ action: 'status=5', layer: 'control', ...schedule });
    await drive.addFault({ action: 'nack', command: 'eeprom', ...schedule });
    await drive.addFault({ action: 'omit-pec', durationMs: 100 });
    await drive.removeFault((await drive.addFault('mute')).name);
    expect([await round(bmc), await round(bmc)]).toEqual([sound, faulty]);
    await drive.advance(60);
    const before = await drive.faults();
    await first.stop('SIGKILL');

    const restarted = (await up(['--redis', redis.url])).client.drive('d');
    expect(await restarted.faults()).toEqual(before);
    const again = await Bmc.attach(restarted);
    expect([await round(again), await round(again)]).toEqual([faulty, sound]);
    await restarted.advance(40);
    expect((await restarted.faults()).map(({ spent }) => spent)).toEqual([true, true, true, true]);
  },
);

test('a year of endless More Processing Required ends on a manual clock', async ({ up }) => {
  const { client } = await up();
  const bench = await Bench.on(await client.createDrive('d', { settings: { clock: 'manual' } }));
  await bench.drive.addFault('more-processing=forever');
  const messages = [...(await bench.send(POLL)), ...(await bench.advance(365 * 86_400_000))];
  expect(messages).toHaveLength(10_000);
  expect(new Set(messages)).toEqual(new Set(['84 88 00 00 01 00 0B 00']));
});
