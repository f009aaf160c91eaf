import { ResetKind } from '@vssd/client';
import { expect } from 'vitest';
import { Bmc } from '../support/bmc.js';
import { mic, range } from '../support/reference.js';
import { test } from './fixtures.js';

const programs = ['/usr/sbin/nvme'];

/** nvme-cli takes an address in place of a device: `mctp:NETWORK,EID:CONTROLLER`. */
const nvme = async (guest, command) => JSON.parse(await guest.output(`nvme ${command} -o json`));

const celsiusAt = async (guest, address) =>
  (await nvme(guest, `smart-log ${address}`)).temperature - 273;

test('nvme-cli reads both SMBus endpoints and both PCIe ports', async ({
  boot,
  serial,
  newDrive,
}) => {
  const drive = await newDrive({ identity: { serial: 'KERNEL~}01' } });
  const links = await Promise.all([
    serial(drive, { assign: 9 }),
    serial(drive, { assign: 100, port: 'pcie0', listen: 'tcp:127.0.0.1:0' }),
    serial(drive, { assign: 200, port: 'pcie1' }),
  ]);
  const guest = await boot({ programs, links: links.map(({ address }) => address) });
  await drive.set({ temperatureCelsius: 61 });
  for (const [controller, endpoint] of ['1,9', '1,10', '1,100', '1,200'].entries()) {
    const cntlid = controller % 3;
    const identity = await nvme(guest, `id-ctrl mctp:${endpoint}:${cntlid}`);
    expect(identity).toMatchObject({ sn: 'KERNEL~}01'.padEnd(20), cntlid });
    expect(await celsiusAt(guest, `mctp:${endpoint}`)).toBe(61);
  }
  const errors = await guest.output('cat /sys/class/net/mctpserial*/statistics/rx_errors');
  expect(errors).toBe('0\n0\n0\n');
  expect(links.map(({ output }) => output.stderr)).toEqual(['', '', '']);
});

test('nvme-cli downloads firmware and activates it', async ({ boot, serial, drive }) => {
  // The drive names an image that does not start with text by its CRC, which covers every byte.
  const image = Buffer.from(range(32 * 1024).map((index) => index + (index >> 8)));
  const revision = mic(image).reverse().toString('hex').toUpperCase();
  const { address } = await serial(drive, { assign: 9 });
  const guest = await boot({ programs, links: [address], files: { '/image.bin': image } });
  const running = async (eid) => (await nvme(guest, `id-ctrl mctp:1,${eid}`)).fr.trim();

  await guest.output(`
    nvme fw-download mctp:1,10 --fw /image.bin --xfer 4096
    nvme fw-commit mctp:1,10 --slot 2 --action 1`);
  expect(await running(9)).toBe('1.0.0');
  await drive.reset({ kind: ResetKind.RESET_KIND_POWER });
  expect([await running(9), await running(10)]).toEqual([revision, revision]);
  await drive.set({ enabled: true });
  const { data } = await drive.submit(0, { opcode: 0x06, cdw10: 1, readLength: 4096 });
  expect(data.toString('latin1', 64, 72)).toBe(revision);
});

test('the link outlasts a raised MTU, garbage, a reboot and a new QEMU', async ({
  boot,
  serial,
  drive,
}) => {
  const link = await serial(drive, { assign: 9 });
  const options = { programs, links: [link.address] };
  const other = await Bmc.attach(drive, 'smbus', { address: 0x12, eid: 40 });
  expect(await other.mi(9, 0x03, 0x02000003, 250)).toBe('00 00 00 00');

  const guest = await boot(options);
  expect(await celsiusAt(guest, 'mctp:1,9')).toBe(35);
  // With the line discipline gone, the port is a plain terminal again.
  await guest.output(`
    kill $(pidof mctp-link)
    while [ -e /sys/class/net/mctpserial0 ]; do sleep 0.1; done
    printf 'login: ~\\001\\104\\001\\011' >/dev/ttyS1`);
  await link.waitFor(/outside any frame/, 'stderr');
  await guest.reboot();
  expect(await celsiusAt(guest, 'mctp:1,10')).toBe(35);

  await guest.stop();
  expect(await celsiusAt(await boot(options), 'mctp:1,9')).toBe(35);
});

test("this machine's Node.js runs in the guest", async ({ boot }) => {
  const guest = await boot({ programs: [process.execPath], files: { '/tests': 'e2e/kernel' } });
  const script = 'fs.promises.readdir("/tests").then((names) => console.log(names.join()))';
  expect(await guest.output(`node -e '${script}'`)).toContain('guest.js');
  expect(await guest.run('echo out; echo err >&2; exit 3')).toEqual({
    code: 3,
    stdout: 'out\n',
    stderr: 'err\n',
  });
});
