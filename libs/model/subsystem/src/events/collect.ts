import { EventScope } from '@vssd/nvme-mi';
import type { Device } from '../device';
import { keyOf, readEvents } from './occurrences';
import type { Occurrence } from './state';
import type { EventState } from './state';

/** A list keeps only the latest of each occurrence. */
function record(device: Device, events: EventState, occurrence: Occurrence): void {
  const others = events.pending.filter((each) => keyOf(each) !== keyOf(occurrence));
  device.set(events, 'pending', [...others, occurrence]);
}

export function sampleOf(occurrences: readonly Occurrence[]): EventState['seen'] {
  return Object.fromEntries(occurrences.map((each) => [keyOf(each), each.info]));
}

/** Records the enabled events whose state differs from the last sample. */
export function sampleEvents(device: Device): void {
  for (const { events } of device.state.endpoints) {
    if (!events) continue;
    const present = readEvents(device, events.enabled, events.controllers);
    const changes = present.filter((each) => each.info !== events.seen[keyOf(each)]);
    for (const change of changes) record(device, events, change);
    if (changes.length > 0) events.seen = sampleOf(present);
  }
}

/** Records an event that leaves no state to sample. */
export function noteEvent(device: Device, id: number, controllerId: number): void {
  for (const { events } of device.state.endpoints) {
    if (!events?.enabled.includes(id)) continue;
    const occurrence = readEvents(device, [id], events.controllers).find(
      ({ scope, scopeId }) => scope !== EventScope.controller || scopeId === controllerId,
    );
    if (occurrence) record(device, events, occurrence);
  }
}
