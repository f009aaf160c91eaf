function table(step: (crc: number) => number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = step(crc);
    return crc;
  });
}

const CRC8 = table((crc) => (crc & 0x80 ? (crc << 1) ^ 0x07 : crc << 1) & 0xff);
const CRC32C = table((crc) => (crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1));

/** The SMBus Packet Error Code of the first `end` bytes. `start` continues an earlier one. */
export function pec(bytes: Uint8Array, end = bytes.length, start = 0): number {
  let crc = start;
  for (let i = 0; i < end; i++) crc = CRC8[crc ^ (bytes[i] ?? 0)] ?? 0;
  return crc;
}

/** CRC-32C of the first `end` bytes: the NVMe-MI Message Integrity Check. */
export function crc32c(bytes: Uint8Array, end = bytes.length): number {
  let crc = -1;
  for (let i = 0; i < end; i++) crc = (CRC32C[(crc ^ (bytes[i] ?? 0)) & 0xff] ?? 0) ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** The byte that makes the sum of all zero, modulo 256: the IPMI FRU checksum. */
export function zeroSum(bytes: Uint8Array): number {
  return -bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;
}
