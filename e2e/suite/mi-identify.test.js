import { expect } from 'vitest';
import { test } from '../support/fixtures.js';
import { adminCommand, hex, show } from '../support/reference.js';

const [INVALID_FIELD, INVALID_NAMESPACE, INVALID_LOG_PAGE] = [0x002, 0x00b, 0x109];

/** Runs an Admin command that must be well-formed. `status` is its NVMe status code and type. */
async function admin(bmc, opcode, options) {
  const response = await bmc.request(9, adminCommand(opcode, options));
  expect(show(response.subarray(0, 8))).toBe('84 90 00 00 00 00 00 00');
  return { status: (response.readUInt32LE(16) >>> 17) & 0x7ff, data: response.subarray(20) };
}

const identify = (bmc, dword10, options) =>
  admin(bmc, 0x06, { cdw: [dword10], length: 4096, ...options });
const smart = (bmc, options) =>
  admin(bmc, 0x02, { nsid: 0xffffffff, cdw: [0x007f0002], length: 512, ...options });
const page = (...start) => ({ status: 0, data: Buffer.concat([hex(...start)], 4096) });

test('Identify Controller has the identity at its offsets', async ({ newBmc }) => {
  const identity = {
    vendorId: 0x1b36,
    subsystemVendorId: 0x1af4,
    serial: 'SN42',
    model: 'Model X',
    firmware: '2.5',
  };
  const bmc = await newBmc({ identity, capacityBytes: 2 ** 40 });
  const { status, data } = await identify(bmc, 0x01, { controller: 2 });
  expect([status, data.length, show(data.subarray(0, 4))]).toEqual([0, 4096, '36 1B F4 1A']);
  expect(data.toString('latin1', 4, 72)).toBe(
    'SN42'.padEnd(20) + 'Model X'.padEnd(40) + '2.5'.padEnd(8),
  );
  expect(data[76] & 0x03, 'CMIC').toBe(0x03);
  expect(data.readUInt16LE(78), 'CNTLID').toBe(2);
  expect(show(data.subarray(253, 256)), 'NVMSR, VWCI, MEC').toBe('01 E4 03');
  expect(data[256] & 0x40, 'OACS').toBe(0x40);
  expect([data.readUInt16LE(266), data.readUInt16LE(268)], 'WCTEMP, CCTEMP').toEqual([343, 358]);
  expect(data.readBigUInt64LE(280), 'TNVMCAP').toBe(2n ** 40n);
  expect(data.toString('latin1', 768, 1024)).toMatch(
    /^nqn\.2014-08\.org\.nvmexpress:uuid:[\da-f-]{36}\0+$/,
  );
});

test('DOFST and DLEN cut a part out of the result', async ({ bmc }) => {
  const { data } = await identify(bmc, 0x01);
  for (const [offset, length] of [
    [0, 72],
    [24, 40],
    [768, 256],
    [4092, 4],
  ]) {
    expect((await identify(bmc, 0x01, { offset, length })).data).toEqual(
      data.subarray(offset, offset + length),
    );
  }
});

test('Identify Namespace gives the size, and zeros for one that does not exist', async ({
  newBmc,
}) => {
  const bmc = await newBmc({ capacityBytes: 2 ** 32, namespaces: 2 });
  const { data } = await identify(bmc, 0x00, { nsid: 2 });
  const blockBytes = 2n ** BigInt(data[128 + (data[26] & 0x0f) * 4 + 2]);
  expect(data.readBigUInt64LE(0) * blockBytes).toBe(2n ** 30n);
  const nguid = data.subarray(104, 120);
  expect((await identify(bmc, 0x03, { nsid: 2 })).data.subarray(0, 20)).toEqual(
    hex('02 10 00 00', nguid),
  );
  expect((await identify(bmc, 0x00, { nsid: 1 })).data.subarray(104, 120)).not.toEqual(nguid);
  expect(await identify(bmc, 0x00, { nsid: 3 })).toEqual(page(''));
  for (const nsid of [0, 33])
    expect((await identify(bmc, 0x00, { nsid })).status).toBe(INVALID_NAMESPACE);
});

test('the lists of namespaces and controllers start where they are asked to', async ({
  newBmc,
}) => {
  const bmc = await newBmc({ namespaces: 3 });
  for (const structure of [0x02, 0x10]) {
    expect(await identify(bmc, structure)).toEqual(page('01 00 00 00 02 00 00 00 03'));
    expect(await identify(bmc, structure, { nsid: 2 })).toEqual(page('03'));
  }
  expect(await identify(bmc, 0x13)).toEqual(page('03 00 00 00 01 00 02 00'));
  expect(await identify(bmc, 0x00020013)).toEqual(page('01 00 02 00'));
  expect(await identify(bmc, 0x00010012, { nsid: 1 })).toEqual(page('02 00 01 00 02 00'));
});

test('an NVMe error is in the completion, under MI status 00h', async ({ bmc }) => {
  expect((await identify(bmc, 0x7f)).status).toBe(INVALID_FIELD);
  expect((await smart(bmc, { cdw: [0x007f007e] })).status).toBe(INVALID_LOG_PAGE);
  expect((await smart(bmc, { cdw: [0x007f0002, 0, 516] })).status, 'offset').toBe(INVALID_FIELD);
});

test('the SMART log follows the conditions of its controller, enabled or not', async ({
  bmc,
  drive,
}) => {
  await drive.set(
    { temperatureCelsius: 71, sparePercent: 5, lifeUsedPercent: 101, enabled: false },
    { controllerId: 1 },
  );
  const { data } = await smart(bmc, { controller: 1 });
  expect([data.length, show(data.subarray(0, 6))]).toEqual([512, '03 58 01 05 0A 65']);
  expect(show((await smart(bmc)).data.subarray(0, 6))).toBe('00 34 01 64 0A 00');
  const part = await smart(bmc, { controller: 1, cdw: [0x00000002, 0, 4], length: 4 });
  expect(show(part.data), 'the offset of the log page').toBe('0A 65 00 00');
});
