function table(step: (crc: number) => number): Int32Array {
  return Int32Array.from({ length: 256 }, (_, byte) => {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = step(crc);
    return crc;
  });
}

const CRC8 = table((crc) => (crc & 0x80 ? (crc << 1) ^ 0x07 : crc << 1) & 0xff);
const CRC16 = table((crc) => (crc & 1 ? (crc >>> 1) ^ 0x8408 : crc >>> 1));
const timesX = (crc: number): number => (crc & 1 ? (crc >>> 1) ^ 0x82f63b78 : crc >>> 1);
const CRC32C = table(timesX);

/** The SMBus Packet Error Code of the first `end` bytes. `start` continues an earlier one. */
export function pec(bytes: Uint8Array, end = bytes.length, start = 0): number {
  let crc = start;
  for (let i = 0; i < end; i++) crc = CRC8[crc ^ (bytes[i] ?? 0)] ?? 0;
  return crc;
}

/** CRC-16/MCRF4XX: the Frame Check Sequence of MCTP over serial. Unlike PPP's, it is not inverted. */
export function crc16(bytes: Uint8Array): number {
  return bytes.reduce((crc, byte) => (CRC16[(crc ^ byte) & 0xff] ?? 0) ^ (crc >>> 8), 0xffff);
}

/** CRC-32C of the first `end` bytes: the NVMe-MI Message Integrity Check. */
export function crc32c(bytes: Uint8Array, end = bytes.length): number {
  let crc = -1;
  for (let i = 0; i < end; i++) crc = (CRC32C[(crc ^ (bytes[i] ?? 0)) & 0xff] ?? 0) ^ (crc >>> 8);
  return ~crc >>> 0;
}

/** The product of two polynomials modulo that of CRC-32C. Bit 31 holds x^0. */
function multiply(a: number, b: number): number {
  let product = 0;
  for (let rest = a, term = b; rest !== 0; rest <<= 1, term = timesX(term)) {
    if (rest >>> 31) product ^= term;
  }
  return product;
}

/** The CRC-32C of two runs of bytes in a row, from the CRC of each. */
export function joinCrc32c(first: number, second: number, secondLength: number): number {
  let shifted = first;
  // Each byte that follows multiplies the first CRC by x^8.
  for (let rest = secondLength, power = 1 << 23; rest > 0; rest >>>= 1) {
    if (rest & 1) shifted = multiply(shifted, power);
    power = multiply(power, power);
  }
  return (shifted ^ second) >>> 0;
}

/** The byte that makes the sum of all zero, modulo 256: the IPMI FRU checksum. */
export function zeroSum(bytes: Uint8Array): number {
  return -bytes.reduce((sum, byte) => sum + byte, 0) & 0xff;
}
