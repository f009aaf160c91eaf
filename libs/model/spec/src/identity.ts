import { createHash } from 'node:crypto';
import type { UnitSpec } from './unit-spec';

/** What tells a unit from others of its kind. It derives from a seed, so that runs repeat. */
export interface Identifiers {
  readonly serial: string;
  readonly uuid: Buffer;
  /** The 30 bits that make its UDIDs unique. */
  readonly uniqueNumber: number;
}

/** 32 bytes that depend on a seed and a purpose alone. */
export function derivedBytes(seed: string, purpose: string): Buffer {
  return createHash('sha256').update(`${purpose}\0${seed}`).digest();
}

/** Digits and capital letters that depend on a seed and a purpose alone. */
export function derivedText(seed: string, purpose: string, length: number): string {
  const bytes = Buffer.alloc(length, derivedBytes(seed, purpose));
  return Array.from(bytes, (byte) => (byte % 36).toString(36).toUpperCase()).join('');
}

export function identifiersOf(spec: UnitSpec, seed: string): Identifiers {
  const digest = derivedBytes(seed, 'identity');
  const uuid = digest.subarray(0, 16);
  // Version 8 and the RFC's variant: a UUID made in a way of one's own.
  uuid[6] = 0x80 | (uuid.readUInt8(6) & 0x0f);
  uuid[8] = 0x80 | (uuid.readUInt8(8) & 0x3f);
  const { identity } = spec;
  return {
    serial:
      identity.serial ??
      (identity.serialLength
        ? derivedText(seed, 'serial', identity.serialLength)
        : `VS${digest.toString('hex', 16, 23).toUpperCase()}`),
    uuid: identity.uuid ? Buffer.from(identity.uuid.replaceAll('-', ''), 'hex') : uuid,
    uniqueNumber: digest.readUInt32BE(24) >>> 2,
  };
}

export function formatUuid(uuid: Buffer): string {
  return uuid.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

/** The NVMe Qualified Name of a subsystem with this UUID. */
export const nqnOf = (spec: UnitSpec, uuid: Buffer): string =>
  spec.identity.nqn ?? `nqn.2014-08.org.nvmexpress:uuid:${formatUuid(uuid)}`;
