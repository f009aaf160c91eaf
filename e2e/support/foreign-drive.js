// A drive that is unlike the built-in ones in every way that a clone should carry over.

export const SERIAL = 'S5GXNA0R40017';
export const BOARD_SERIAL = 'BRD-77120';
export const UUID = '6b1d0c52-7e3a-4f10-9c41-00a1b2c3d4e5';
export const NGUID = '0025384a1100aabb0025384c00000777';

const hexOf = (text) => Buffer.from(text).toString('hex');
const sum = (bytes) => -bytes.reduce((total, byte) => total + byte, 0) & 0xff;
const sealed = (bytes) => [...bytes, sum(bytes)];

function area(head, texts) {
  const fields = texts.flatMap((text) => [0xc0 | text.length, ...Buffer.from(text)]);
  const body = [1, 0, ...head, ...fields, 0xc1];
  while ((body.length + 1) % 8 !== 0) body.push(0);
  body[1] = (body.length + 1) / 8;
  return sealed(body);
}

/** It has a board area, fields without padding, and the serial number in a vendor's record. */
function vpd() {
  const board = area([0, 0, 0, 0], ['Acme', 'Main board', BOARD_SERIAL, 'P-1', '']);
  const product = area([0], ['Acme', 'Roadrunner', 'RR-9 1.9TB', 'B2', SERIAL, '', '']);
  const data = [0x57, 0x01, 0x00, ...Buffer.from(SERIAL)];
  const record = [...sealed([0xc0, 0x82, data.length, sum(data)]), ...data];
  const header = sealed([
    1,
    0,
    0,
    1,
    1 + board.length / 8,
    1 + (board.length + product.length) / 8,
    0,
  ]);
  return Buffer.from([...header, ...board, ...product, ...record]).toString('hex');
}

export const FOREIGN = {
  statusReporting: 'legacy',
  miVersion: '1.1',
  bindingVersion: '1.0.1',
  padLists: false,
  identity: {
    vendorId: 0x1b36,
    deviceId: 0xa824,
    model: 'RR-9 "1.9TB" #: x',
    firmware: '0012',
    serial: SERIAL,
    uuid: UUID,
    nqn: `nqn.2020-01.com.example:RR-9:${SERIAL}`,
  },
  ports: {
    pcie0: { controllers: 2, lanes: 8, generation: 5, busNumber: 0x5e, maxMtu: 128 },
    pcie1: false,
    smbus: {
      endpoints: 3,
      address: 0x2d,
      maxMtu: 120,
      maxFrequencyKhz: 400,
      bufferBytes: 0,
      autoPause: false,
      basicManagement: false,
    },
  },
  health: { temperatureCelsius: 44, warningCelsius: 77, lifeUsedPercent: 12, sparePercent: 93 },
  capacityBytes: 2 ** 41,
  namespaces: [
    { id: 1, blocks: 2 ** 28, blockBytes: 4096, nguid: NGUID },
    { id: 5, blocks: 1000, controllers: [1], private: true },
  ],
  firmwareSlots: 4,
  telemetryBytes: 0,
  sanitize: { overwrite: false },
  optionalCommands: { lockdown: false, shutdown: false, pcie: false, tunnel: false },
  durations: { sanitizeMs: 90_000, firmwareCommitMs: 2500, extendedSelfTestMs: 600_000 },
  vpd: { raw: vpd(), sizeBytes: 512, writes: 8 },
  captured: {
    identifyController: {
      data: [
        { offset: 73, hex: '382500' },
        { offset: 77, hex: '05' },
        { offset: 80, hex: '00040100' },
        { offset: 3100, hex: `c0ffee${hexOf(SERIAL)}` },
      ],
    },
    logs: [
      { page: 0x01, data: [{ offset: 0, hex: '0700000000000000' + '0100' + '2a00' + '0485' }] },
      {
        page: 0x02,
        data: [
          { offset: 32, hex: '40e201' },
          { offset: 112, hex: '2a' },
          { offset: 128, hex: '1027' },
          { offset: 176, hex: '07' },
        ],
      },
      {
        page: 0x03,
        data: [
          { offset: 0, hex: '02' },
          { offset: 8, hex: hexOf('0011    0012    ') },
        ],
      },
    ],
  },
};

/** A read-only gateway lets no vendor page through, so this is apart. */
export const VENDOR_PAGE = {
  page: 0xca,
  data: [
    { offset: 0, hex: `1122${hexOf(SERIAL)}` },
    { offset: 64, hex: NGUID + UUID.replaceAll('-', '') + hexOf(UUID.toUpperCase()) },
    { offset: 4000, hex: hexOf(BOARD_SERIAL) },
  ],
};
