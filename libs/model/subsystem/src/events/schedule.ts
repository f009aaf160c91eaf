import type { EndpointSpec } from '@vssd/spec';
import type { BackgroundWork, Device } from '../device';
import type { EventState } from './state';

const MAX_RETRIES = 7;
/** How long the only try waits for its acknowledgement when retries are off. */
const LONE_WAIT_MS = 5000;
const GENERATIONS = 32;

function dueAt(events: EventState | undefined): number {
  if (events?.message) return events.message.dueAt;
  if (events?.armedAt === undefined || events.pending.length === 0) return Infinity;
  return events.armedAt + events.delayMs;
}

function step(device: Device, endpoint: EndpointSpec, events: EventState): void {
  const { message, pending, generation, retryMs } = events;
  const next = device.now + (retryMs || LONE_WAIT_MS);
  if (!message) {
    events.message = { occurrences: pending, generation, retries: 0, dueAt: next };
    events.generation = (generation + 1) % GENERATIONS;
    events.pending = [];
    events.armedAt = undefined;
  } else if (retryMs > 0 && message.retries < MAX_RETRIES) {
    events.message = { ...message, retries: message.retries + 1, dueAt: next };
  } else {
    events.message = undefined;
    for (const set of device.state.health) set.eventFailed = true;
    device.blame(endpoint, 'unacknowledged-event');
  }
  device.touch();
}

/** Starts each endpoint's event messages, repeats them, and gives them up. */
export const EVENT_MESSAGES: BackgroundWork = {
  dueAt({ state }) {
    let first = Infinity;
    for (const { events } of state.endpoints) first = Math.min(first, dueAt(events));
    return first;
  },
  finish(device) {
    for (const endpoint of device.spec.endpoints) {
      const { events } = device.endpoint(endpoint);
      if (events && dueAt(events) <= device.now) step(device, endpoint, events);
    }
  },
};
