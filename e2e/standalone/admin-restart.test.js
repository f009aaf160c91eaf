import { expect } from 'vitest';
import { Admin, OK } from '../support/admin.js';
import { Bench } from '../support/bench.js';
import { Bmc } from '../support/bmc.js';
import { show } from '../support/reference.js';
import { test } from '../support/servers.js';
import { lacks } from '../support/tools.js';

test.skipIf(lacks('redis-server'))(
  'a sanitize, a self-test and a download go on after a SIGKILL',
  async ({ redis, up }) => {
    const first = await up(['--redis', redis.url]);
    const names = ['erased', 'updated'];
    const create = async (name) =>
      new Admin(
        await Bench.on(await first.client.createDrive(name, { settings: { clock: 'manual' } })),
      );
    let [erased, updated] = await Promise.all(names.map(create));
    await erased.ok(0x84, { cdw: [2] });
    await erased.drive.advance(2500);
    await updated.ok(0x14, { cdw: [1] });
    await updated.download('2.0.');
    await first.stop('SIGKILL');

    const { client } = await up(['--redis', redis.url]);
    const find = async (name) =>
      new Admin(new Bench(client.drive(name), await Bmc.attach(client.drive(name)), 9));
    [erased, updated] = await Promise.all(names.map(find));
    expect(show(await erased.log(0x81, 4))).toBe('00 80 02 00');
    expect(await erased.status(0x80, { nsid: 1 })).toBe('001D');
    await erased.drive.advance(2500);
    expect(show(await erased.log(0x81, 4))).toBe('FF FF 01 01');

    await updated.drive.advance(5000);
    expect(show(await updated.log(0x06, 8))).toBe('00 00 00 00 10 00 00 00');
    await updated.download('0-rc', 4);
    expect(await updated.commit(3, 2)).toBe(OK);
    expect((await updated.identify(0x01)).toString('latin1', 64, 72)).toBe('2.0.0-rc');
  },
);
