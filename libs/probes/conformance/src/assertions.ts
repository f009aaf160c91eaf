import { hexNumber, toHex } from '@vssd/wire';

/** The drive did what the specifications forbid. */
export class Failure extends Error {}
/** The check does not apply to this drive, or cannot be made on it. */
export class Skip extends Error {}

export function must(condition: boolean, problem: string): asserts condition {
  if (!condition) throw new Failure(problem);
}

export function needs(condition: boolean, reason: string): asserts condition {
  if (!condition) throw new Skip(reason);
}

/** A code or a set of bits. */
export function mustBe(what: string, actual: number | undefined, expected: number): void {
  const shown = actual === undefined ? 'missing' : hexNumber(actual);
  must(actual === expected, `${what} is ${shown}, and must be ${hexNumber(expected)}`);
}

export function mustHaveLength(what: string, bytes: Buffer, expected: number): void {
  must(bytes.length === expected, `${what} has ${bytes.length} bytes, and must have ${expected}`);
}

export function mustEqual(what: string, actual: Buffer, expected: Buffer): void {
  mustHaveLength(what, actual, expected.length);
  const at = actual.findIndex((byte, index) => byte !== expected[index]);
  const from = (bytes: Buffer): string => toHex(bytes.subarray(at, at + 8));
  must(at < 0, `${what} has ${from(actual)} from byte ${at}, and must have ${from(expected)}`);
}
