import { hexNumber } from '@vssd/wire';
import { must, mustBe, mustHaveLength } from './assertions';

// The suite spells out its bytes, and shares no layout with the virtual drives: a mistake in one
// of those would otherwise pass as its own expectation.

/** A little-endian number. Bytes beyond the end are 0. */
export const word = (bytes: Buffer, at: number): number =>
  (bytes[at] ?? 0) | ((bytes[at + 1] ?? 0) << 8);
export const byte = (bytes: Buffer, at: number): number => bytes[at] ?? 0;

function dwords(length: number, values: Record<number, number>): Buffer {
  const bytes = Buffer.alloc(length);
  for (const [at, value] of Object.entries(values)) bytes.writeUInt32LE(value >>> 0, Number(at));
  return bytes;
}

export const command = (opcode: number, dword0 = 0, dword1 = 0): Buffer =>
  dwords(16, { 0: 0x0884, 4: opcode, 8: dword0, 12: dword1 });

/** The same request for another command slot. */
export function inSlot(slot: number, request: Buffer): Buffer {
  const moved = Buffer.from(request);
  moved[1] = byte(request, 1) | slot;
  return moved;
}

export const dataStructure = (type: number, { portId = 0, controllerId = 0 } = {}): Buffer =>
  command(0x00, (type << 24) | (portId << 16) | controllerId);
export const SUBSYSTEM_INFORMATION = dataStructure(0);

export const healthPoll = (clear = false): Buffer => command(0x01, 0, clear ? 1 << 31 : 0);
/** Every controller of every kind. */
export const controllerPoll = (clear = false): Buffer =>
  command(0x02, 0x87fe0000, clear ? 1 << 31 : 0);

export const Setting = { frequency: 1, healthStatusChange: 2, mtu: 3 } as const;
export const getSetting = (id: number, portId: number): Buffer =>
  command(0x04, (portId << 24) | id);
export const setMtu = (portId: number, mtu: number): Buffer =>
  command(0x03, (portId << 24) | Setting.mtu, mtu);
export const setFrequency = (portId: number, code: number): Buffer =>
  command(0x03, (portId << 24) | (code << 8) | Setting.frequency);
export const vpdRead = (offset: number, length: number): Buffer => command(0x05, offset, length);

export const Primitive = { pause: 0, resume: 1, abort: 2, getState: 3, replay: 4 } as const;
export const primitive = (opcode: number, parameter = 0, tag = 0x5a): Buffer =>
  dwords(8, { 0: 0x84, 4: opcode | (tag << 8) | (parameter << 16) });

export const PAUSED = 0x8000;
export const TEMPERATURE_CHANGED = 0x0200;

export function admin(
  opcode: number,
  controllerId: number,
  { nsid = 0, offset = 0, length = 0, cdw10 = 0 } = {},
): Buffer {
  const head = opcode | (controllerId << 16);
  return dwords(68, { 0: 0x1084, 4: head, 8: nsid, 28: offset, 32: length, 44: cdw10 });
}

/** A part of Identify Controller. With its integrity check, the request takes two packets. */
export const identify = (controllerId: number, offset: number, length: number): Buffer =>
  admin(0x06, controllerId, { offset, length, cdw10: 1 });

/** An error response is a header and four bytes. Status 04h names the field at fault. */
export function mustRefuse(response: Buffer, status: number, fieldByte?: number): void {
  mustBe('the status', response[4], status);
  mustHaveLength('the error response, without its MIC,', response, 8);
  if (fieldByte === undefined) return;
  const [at, bit] = [word(response, 6), byte(response, 5) & 7];
  must(
    at === fieldByte && bit === 0,
    `the error is located at byte ${at}, bit ${bit}, and must be at byte ${fieldByte}, bit 0`,
  );
}

export function mustSucceed(response: Buffer): Buffer {
  const status = byte(response, 4);
  must(status === 0, `the command failed with status ${hexNumber(status)}`);
  return response;
}
