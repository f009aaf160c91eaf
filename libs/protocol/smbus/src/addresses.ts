/** Default addresses in the 7-bit form that Linux uses. Specifications write them doubled. */
export const SmbusAddress = {
  controller: 0x10,
  endpoints: 0x1d, // 3Ah
  carrierEeprom: 0x52, // A4h
  eeprom: 0x53, // A6h
  arp: 0x61, // C2h
  basicManagement: 0x6a, // D4h
  mux: 0x74, // E8h
} as const;

/** The addresses that I2C does not reserve. */
export const FIRST_ADDRESS = 0x08;
export const LAST_ADDRESS = 0x77;

export const writeAddress = (address: number): number => address << 1;
export const readAddress = (address: number): number => (address << 1) | 1;

/** The bytes that connect one channel of a mux and disconnect the rest. */
export function muxSelection(channel: number): Buffer {
  const selection = Buffer.alloc((channel >> 3) + 1);
  selection[channel >> 3] = 1 << (channel & 7);
  return selection;
}
