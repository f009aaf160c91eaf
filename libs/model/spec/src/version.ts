import type { UnitSpec } from './unit-spec';

export const isLegacy = (spec: UnitSpec): boolean => spec.statusReporting === 'legacy';

/** The major and minor NVMe-MI version that a drive reports. */
export function miVersion(spec: UnitSpec): [number, number] {
  const version = spec.miVersion ?? (isLegacy(spec) ? '1.2' : '2.1');
  return version.split('.').map(Number) as [number, number];
}
