import { hex, le16, miCommand } from './reference.js';

/** A Sync that enables and disables events by id. */
export function sync(on, { off = [], delay = 0, retry = 0, controllers = false, flags = 0 } = {}) {
  const entries = [...on.map((id) => hex(3, id, 0x80)), ...off.map((id) => hex(3, id, 0))];
  const list = hex(entries.length, 0, le16(5 + 3 * entries.length), 5, ...entries);
  const dword0 = (controllers ? 1 << 24 : 0) | (delay << 16) | (retry << 8) | 0x04;
  return miCommand(0x03, dword0, 0, list, { flags });
}

export const ACK = miCommand(0x03, 0x04, 0, '00 00 05 00 05');
export const NOTHING_TO_REPORT = '84 88 00 00 00 00 00 00 00 00 07 00 00 07 00';

/** The occurrence of a composite temperature. */
export const temperature = (code) => `09 01 00 06 00 00 00 00 02 ${code}`;
/** An event message with that occurrence alone. `info` holds the generation and the retry count. */
export const temperatureMessage = (info, code) =>
  `84 28 00 00 01 00 11 00 00 07 ${info} ${temperature(code)}`;
/** The same as the response to a Sync or an Ack. */
export const temperatureReply = (code) =>
  `84 88 00 00 00 00 00 00 01 00 11 00 00 07 00 ${temperature(code)}`;
