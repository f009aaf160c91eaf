import { expect } from 'vitest';
import { Bench, MI_SUCCESS, REPLAY } from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import { ACK, sync, temperatureMessage, temperatureReply } from '../support/events.js';
import { miCommand } from '../support/reference.js';
import { test } from '../support/servers.js';
import { lacks } from '../support/tools.js';

test.skipIf(lacks('redis-server'))(
  'a crash keeps deadlines and the buffer, and empties the slots',
  async ({ redis, up }) => {
    const first = await up(['--redis', redis.url]);
    const settings = { clock: 'manual', durations: { shutdownMs: 1000 } };
    const before = await Bench.on(await first.client.createDrive('ssd', { settings }));
    await before.ask(miCommand(0x0b, 0, 2, 'CA FE'));
    await before.ask(sync([6], { retry: 10 }));
    await before.ask(miCommand(0x0c));
    await before.drive.set({ temperatureCelsius: 40 });
    expect(await before.advance(400)).toEqual([temperatureMessage('00', '28')]);
    await before.drive.set({ temperatureCelsius: 41 });
    await first.stop('SIGKILL');

    const drive = (await up(['--redis', redis.url])).client.drive('ssd');
    const after = new Bench(drive, await Bmc.attach(drive), 9);
    const shutdownStatus = async () => (await drive.inspect()).controllers[0].shutdownStatus;
    expect(await after.advance(599)).toEqual([]);
    expect(await shutdownStatus()).toBe(1);
    expect(await after.advance(1)).toEqual([temperatureMessage('01', '28')]);
    expect(await shutdownStatus()).toBe(2);
    expect(await after.send(REPLAY)).toEqual(['84 80 00 00 00 45 00 00']);
    expect(await after.ask(ACK)).toBe(temperatureReply('29'));
    expect(await after.ask(miCommand(0x0a, 0, 2))).toBe(`${MI_SUCCESS} CA FE`);
  },
);
