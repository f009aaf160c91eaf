import type { Device } from '../device';
import { counter } from './captured';
import type { Span } from './state';

const HOUR_MS = 3_600_000;

export const powerOnHours = (device: Device): number =>
  counter(device, 'powerOnHours', Math.floor(device.poweredMs() / HOUR_MS));

export function startSpan(device: Device, durationMs: number): Span {
  const startMs = device.poweredMs();
  return { startMs, endMs: startMs + durationMs };
}

/** When it ends by the drive's clock. Infinity if there is none, or no main power to do it. */
export function endOf({ state }: Device, span: Span | undefined): number {
  if (!span || state.power !== 'on') return Infinity;
  return state.poweredAt + span.endMs - (state.poweredMs ?? 0);
}

/** How many of `parts` are done. Work that still runs has never done all. */
export function partsDone(device: Device, { startMs, endMs }: Span, parts: number): number {
  const done = Math.floor(((device.poweredMs() - startMs) * parts) / (endMs - startMs));
  return Math.min(Math.max(done, 0), parts - 1);
}
