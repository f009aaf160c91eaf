import type { FaultRule } from '@vssd/api/messages';
import { hexNumber } from '@vssd/wire';

const said = (value: number | undefined, text: (value: number) => string): string =>
  value === undefined ? '' : text(value);

const joined = (parts: string[], fallback = ''): string =>
  parts.filter(Boolean).join(', ') || fallback;

export function matchText(rule: FaultRule): string {
  return joined([
    rule.command || rule.layer,
    said(rule.opcode, (opcode) => `opcode ${hexNumber(opcode)}`),
    ...Object.entries(rule.fields).map(([key, value]) => `${key}=${value}`),
    said(rule.requester, (address) => `from ${hexNumber(address)}`),
    said(rule.afterResponseMs, (ms) => `within ${ms}ms of a response`),
    said(rule.afterPowerUpMs, (ms) => `within ${ms}ms of power-up`),
  ]);
}

export function scheduleText(rule: FaultRule): string {
  const parts = [
    said(rule.skip || undefined, (skip) => `skip ${skip}`),
    said(rule.times, (times) => (times === 1 ? 'once' : `${times} times`)),
    said(rule.durationMs, (ms) => `for ${ms}ms`),
    said(rule.probability, (share) => `probability ${share} (seed ${rule.seed})`),
  ];
  return joined(parts, 'always');
}
