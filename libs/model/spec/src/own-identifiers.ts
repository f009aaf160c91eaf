import { derivedBytes, derivedText, identifiersOf } from './identity';
import type { IdentifierPlace } from './captured-settings';
import type { UnitSpec } from './unit-spec';

/** Writes a unit's own identifiers into bytes that came from another drive. */
export function fillIdentifiers(
  bytes: Buffer,
  places: readonly IdentifierPlace[],
  spec: UnitSpec,
  seed: string,
): void {
  if (places.length === 0) return;
  const { serial, uuid } = identifiersOf(spec, seed);
  for (const { offset, length, kind } of places) {
    const purpose = `identifier at ${offset}`;
    const values = {
      // Serial numbers differ at their ends, so a short place takes the end.
      serial: () => serial.slice(-length).padEnd(length),
      uuid: () => uuid,
      text: () => derivedText(seed, purpose, length),
      bytes: () => derivedBytes(seed, purpose),
    };
    Buffer.alloc(length, values[kind]()).copy(bytes, offset);
  }
}
