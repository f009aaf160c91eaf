import {
  EventConfigurationRequest,
  EventList,
  EventListEntry,
  MAX_EVENT_LIST_BYTES,
  MiHeader,
  MiRequest,
  OccurrenceList,
} from '@vssd/nvme-mi';
import { type MiCall, outOfBand } from '../mi/command';
import { type Answer, invalid, refusal, success } from '../outcome';
import { sampleOf } from './collect';
import { encodeOccurrences, EVENT_KINDS, readEvents } from './occurrences';
import type { EventState, Occurrence } from './state';

/** Configuration Get: the supported events, and which of them are enabled. */
export function listEvents(call: MiCall): Answer {
  const enabled = call.device.endpoint(outOfBand(call).endpoint).events?.enabled ?? [];
  const entries = [...EVENT_KINDS.keys()].map((id) =>
    EventListEntry.encode({ length: EventListEntry.size, id, enabled: enabled.includes(id) }),
  );
  const body = Buffer.concat(entries);
  const lengths = { headerLength: EventList.size, totalLength: EventList.size + body.length };
  return success(EventList.encode({ count: entries.length, ...lengths }, body));
}

/** Whether each listed event is to be enabled. */
function readEnableList(data: Buffer): Map<number, boolean> | Answer {
  const { count, totalLength, headerLength } = EventList.decode(data);
  if (data.length < Math.max(EventList.size, totalLength, headerLength)) {
    return refusal('invalidInputDataSize');
  }
  if (headerLength < EventList.size) return invalid(EventList.fields.headerLength, MiRequest.size);
  if (data.length - headerLength > MAX_EVENT_LIST_BYTES) return refusal('invalidInputDataSize');
  const wishes = new Map<number, boolean>();
  for (let [index, offset] = [0, headerLength]; index < count; index++) {
    const { length, id, enabled } = EventListEntry.decode(data, offset);
    if (offset + Math.max(length, EventListEntry.size) > data.length) {
      return refusal('invalidInputDataSize');
    }
    if (length < EventListEntry.size) {
      return invalid(EventListEntry.fields.length, MiRequest.size + offset);
    }
    wishes.set(id, enabled);
    offset += length;
  }
  return wishes;
}

function targetOf(call: MiCall): EventState['target'] {
  const { peer, envelope } = outOfBand(call).route;
  return { peer, eid: envelope.destinationEid, ownEid: envelope.sourceEid };
}

/** Answers with the occurrences. Only if they fit does the request take effect. */
function report(call: MiCall, occurrences: readonly Occurrence[], apply?: () => void): Answer {
  const buffered = MiHeader.fields.useBuffer.read(call.request);
  const room = buffered ? call.room - OccurrenceList.size : MAX_EVENT_LIST_BYTES;
  const list = encodeOccurrences(occurrences, room);
  if (!OccurrenceList.fields.overflow.read(list)) apply?.();
  return success(list);
}

function sync(call: MiCall, wishes: Map<number, boolean>): Answer {
  const { device, health, request } = call;
  const state = device.endpoint(outOfBand(call).endpoint);
  const { plainFunctions, delaySeconds, retryDeciseconds } =
    EventConfigurationRequest.decode(request);
  const enabled = [...EVENT_KINDS.keys()].filter(
    (id) => wishes.get(id) ?? state.events?.enabled.includes(id),
  );
  const present = readEvents(device, enabled, plainFunctions);
  return report(call, present, () => {
    device.set(health, 'eventFailed', undefined);
    device.set(state, 'events', {
      enabled,
      controllers: plainFunctions,
      delayMs: delaySeconds * 1000,
      retryMs: retryDeciseconds * 100,
      target: targetOf(call),
      armedAt: enabled.length > 0 ? device.now : undefined,
      seen: sampleOf(present),
      pending: [],
      generation: state.events?.generation ?? 0,
    });
  });
}

function acknowledge(call: MiCall): Answer {
  const { device } = call;
  const state = device.endpoint(outOfBand(call).endpoint);
  const { events } = state;
  if (!events?.enabled.length || events.armedAt !== undefined) return report(call, []);
  return report(call, events.pending, () => {
    const armed = { target: targetOf(call), armedAt: device.now };
    device.set(state, 'events', { ...events, ...armed, pending: [], message: undefined });
  });
}

/** Configuration Set: a Sync, or with an empty list an Ack. */
export function configureEvents(call: MiCall): Answer {
  const wishes = readEnableList(call.data);
  if (!(wishes instanceof Map)) return wishes;
  return wishes.size > 0 ? sync(call, wishes) : acknowledge(call);
}
