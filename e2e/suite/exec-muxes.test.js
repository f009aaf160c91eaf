import { describe, expect } from 'vitest';
import { serialOf, test } from '../support/exec.js';
import { hex } from '../support/reference.js';
import { lacks } from '../support/tools.js';

const temperatures = (...buses) =>
  `for n in ${buses.join(' ')}; do i2cget -y $n 0x6a 3; done | xargs`;
const addressesOf = ({ text }) => text.match(/(?<= )([0-9a-f]{2}|UU)(?= )/g).join(' ');

describe.skipIf(lacks('cc', 'i2cget', 'nvme'))('behind a mux, under exec', () => {
  test('each bay is a bus, as Linux shows it', async ({ newBays, shell }) => {
    const bays = await newBays({}, {}, {});
    // This leaves the last channel selected.
    await bays[2].endpoint().health();
    const sh = shell(bays);
    const text = async (line) => (await sh(line)).text.trim();
    expect(addressesOf(await sh('i2cdetect -y 299'))).toBe('UU');
    expect(addressesOf(await sh('i2cdetect -y 301'))).toBe('1d 53 61 6a UU');
    expect(await text(temperatures(302, 300, 301))).toBe('0x2a 0x28 0x29');
    expect(await text('echo /dev/i2c-[23]??')).toBe(
      '/dev/i2c-299 /dev/i2c-300 /dev/i2c-301 /dev/i2c-302',
    );
    await sh('cd /sys/bus/i2c/devices');
    expect(await text('readlink i2c-301/mux_device')).toBe('../299-0074');
    expect(await text('cat 299-0074/channel-1/name')).toBe('i2c-299-mux (chan_id 1)');
    expect(await text('ls i2c-301/net')).toBe('mctpi2c301');
  });

  test('bays take the numbers given, also behind several muxes', async ({ newBays, output }) => {
    const bays = await newBays(
      { muxAddress: 0x71 },
      { muxAddress: 0x71, muxChannel: 11 },
      { muxAddress: 0x72, muxChannel: 0 },
    );
    const links = 'readlink /sys/bus/i2c/devices/i2c-7052/mux_device';
    expect(
      await output(
        ['--bay-bus', '7048-7049,7052', ...bays],
        `${temperatures(7048, 7052, 7049)}; ${links}`,
      ),
    ).toBe('0x28 0x2a 0x29\n../7047-0072\n');
  });

  test("a carrier's channels are buses behind that of its bay", async ({ newBays, shell }) => {
    const bays = await newBays({ muxAddress: 0x70 }, { muxAddress: 0x70, profile: 'carrier' });
    await bays[1].set({ temperatureCelsius: 50 }, { subsystem: 1 });
    const sh = shell(bays);
    expect((await sh(temperatures(303, 300, 302))).text).toBe('0x32 0x28 0x29\n');
    expect(addressesOf(await sh('i2cdetect -y 301'))).toBe('52 UU UU');
    expect((await sh('realpath /sys/bus/i2c/devices/i2c-303/mux_device')).text).toBe(
      '/sys/devices/vssd/i2c-299/i2c-301/301-0074\n',
    );
  });

  test('nobody can switch the mux between selection and transfer', async ({ newBays, shell }) => {
    const bays = await newBays({}, {}, {});
    const otherBmc = await bays[2].bus('smbus', { address: 0x12 });
    const sh = shell(bays);
    let reading = true;
    const meddling = (async () => {
      while (reading) await otherBmc.transfer(hex('E8 04'));
    })();
    const loop = (bus) => `(for i in $(seq 25); do echo ${bus} $(i2cget -y ${bus} 0x6a 3); done) &`;
    const { text } = await sh(`{ ${loop(300)} ${loop(301)} wait; } | sort | uniq -c | xargs`);
    reading = false;
    await meddling;
    expect(text).toBe('25 300 0x28 25 301 0x29\n');
  });

  test('a late response keeps its channel while other bays are read', async ({
    newBays,
    shell,
  }) => {
    const bays = await newBays({}, {});
    await bays[0].addFault({ action: 'delay=300ms,announced', layer: 'admin' });
    const { text } = await shell(bays)(`
      while i2cget -y 301 0x6a 3 >/dev/null; do :; done & reader=$!
      nvme id-ctrl mctp:1,9 | grep '^sn'; kill $reader`);
    expect(text).toContain(await serialOf(bays[0]));
    await bays[0].assertNoViolations();
  });

  test("a program can still set the mux itself, on each drive's whole bus", async ({
    newBays,
    output,
  }) => {
    const bays = await newBays({}, {}, {});
    await output(bays, 'i2cset -y 200 0x74 4');
    expect(await output(bays, `${temperatures(200, 201)}; i2cget -y 202 0x74`)).toBe(
      '0x2a 0x2a\n0x04\n',
    );
  });

  test('numbers that do not fit the drives are refused', async ({ newBays, exec }) => {
    const bays = await newBays({}, {});
    const refusal = async (...options) => (await exec([...options, ...bays], ['true'])).stderr;
    expect(await refusal('--bay-bus', '7048')).toContain('one number for each drive: 2, not 1');
    expect(await refusal('--bay-bus', '7048,7048')).toContain('need different numbers');
    expect(await refusal('--bay-bus', '9-8')).toContain('numbers and rising ranges');
    expect(await refusal('--presence-gpio', '1,2', '--power-good-gpio', '2,3')).toContain(
      'GPIO 2 is given twice',
    );
  });
});
