// Checksums and framing, written from the specifications. Nothing here comes from the product, so
// that a test's expected bytes cannot share a mistake with it.

/** `hex('3A 0F', 0x08, buffer)` joins text, single bytes and buffers. */
export function hex(...parts) {
  return Buffer.concat(
    parts.map((part) => {
      if (typeof part === 'number') return Buffer.of(part);
      if (typeof part !== 'string') return Buffer.from(part);
      if (!/^(\s*[0-9a-f]{2})*\s*$/i.test(part)) throw new Error(`not hex: ${part}`);
      return Buffer.from(part.replace(/\s/g, ''), 'hex');
    }),
  );
}

/** Bytes as `3A 0F 08`, which makes a failed comparison readable. */
export const show = (...parts) =>
  hex(...parts)
    .toString('hex')
    .toUpperCase()
    .replace(/..(?!$)/g, '$& ');

export const le16 = (value) => Buffer.of(value, value >>> 8);
export const le32 = (value) => Buffer.of(value, value >>> 8, value >>> 16, value >>> 24);

export function pec(...parts) {
  let crc = 0;
  for (const byte of hex(...parts)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 0x80 ? ((crc << 1) ^ 0x07) & 0xff : crc << 1;
  }
  return crc;
}

export function mic(...parts) {
  let crc = 0xffffffff;
  for (const byte of hex(...parts)) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1;
  }
  return le32(~crc);
}

export const withPec = (...parts) => hex(...parts, pec(...parts));
export const withMic = (...parts) => hex(...parts, mic(...parts));

/** The packets of a request. */
export function packets(body, { to, from = 8, tag = 0, mtu = 64 }) {
  const length = Math.ceil(body.length / mtu);
  return Array.from({ length }, (_, index) => {
    const ends = (index === 0 ? 0x80 : 0) | (index === length - 1 ? 0x40 : 0);
    const payload = body.subarray(index * mtu, (index + 1) * mtu);
    return hex(0x01, to, from, ends | ((index % 4) << 4) | 0x08 | tag, payload);
  });
}

/** A packet as an SMBus frame. Addresses have seven bits. */
export function smbusFrame(packet, { to = 0x1d, from = 0x10 } = {}) {
  return withPec(to << 1, 0x0f, packet.length + 1, (from << 1) | 1, packet);
}

/** A packet as a TLP routed by ID. */
export function tlp(packet, { to = 0x0300, from = 0 } = {}) {
  const pad = -packet.length & 3;
  const dwords = (packet.length + pad) / 4 - 1;
  const header = hex(0x72, 0, dwords >> 8, dwords, from >> 8, from, pad << 4, 0x7f, to >> 8, to);
  return hex(header, '1A B4', packet, Buffer.alloc(pad));
}

/** An NVMe-MI command, without its integrity check. */
export function miCommand(opcode, dword0 = 0, dword1 = 0, data = '', { slot = 0, flags = 0 } = {}) {
  return hex(0x84, 0x08 | slot, flags, 0, opcode, '00 00 00', le32(dword0), le32(dword1), data);
}

/** An Admin command, without its integrity check. `cdw` holds dwords 10 to 15. */
export function adminCommand(opcode, options = {}) {
  const { controller = 0, nsid = 0, offset = 0, cdw = [], slot = 0, flags = 0 } = options;
  const data = hex(options.data ?? '');
  const dwords = Array.from({ length: 6 }, (_, index) => le32(cdw[index] ?? 0));
  return hex(
    hex(
      0x84,
      0x10 | slot,
      flags,
      0,
      opcode,
      options.commandFlags ?? 0,
      le16(controller),
      le32(nsid),
    ),
    hex(Buffer.alloc(16), le32(offset), le32(options.length ?? data.length), Buffer.alloc(8)),
    ...dwords,
    data,
  );
}

/** A Control Primitive with tag 45h, without its integrity check. */
export function primitive(opcode, parameter = 0, { slot = 0 } = {}) {
  return hex(0x84, slot, '00 00', opcode, 0x45, le16(parameter));
}

/** Invalid Parameter with its location, in hex from the status byte on. */
export const invalidAt = (byte, bit = 0) => show(0x04, bit, le16(byte));

/** An NVM Subsystem Health Status Poll that clears nothing, without its integrity check. */
export const HEALTH_POLL = miCommand(0x01);

/** `range(3, 9)` is 9, 10 and 11. */
export const range = (length, first = 0) => Array.from({ length }, (_, index) => first + index);
