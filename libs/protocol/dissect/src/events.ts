import * as mi from '@vssd/nvme-mi';
import { codeName, phrases, placed, type Reading } from './reading';

/** What a trace gives as the command of an Asynchronous Event Message. */
export const EVENT_MESSAGE = 'event-message';

const MAX_SHOWN_EVENTS = 6;

function occurrenceAt(message: Buffer, base: number): string {
  const { id, scope, scopeId, headerLength, infoLength } = mi.OccurrenceHeader.decode(
    message,
    base,
  );
  const info = message.subarray(base + headerLength).subarray(0, infoLength);
  const value = info.reduceRight((sum, byte) => sum * 256 + byte, 0);
  const where =
    scope === mi.EventScope.subsystem
      ? ''
      : ` on ${codeName(mi.EventScope, scope)} ${scopeId % mi.MI_PORT_SCOPE}`;
  return `${codeName(mi.EventId, id)}${info.length > 0 ? `=${value}` : ''}${where}`;
}

/** The list in an event message, and in the response that acknowledges one. */
export function readOccurrences(message: Buffer, base: number): Reading {
  const { count, headerLength, generation, retries, overflow } = mi.OccurrenceList.decode(
    message,
    base,
  );
  const entries = [];
  let next = base + headerLength;
  while (entries.length < count && next + mi.OccurrenceHeader.size <= message.length) {
    entries.push(placed(mi.OccurrenceHeader, next));
    const entry = mi.OccurrenceHeader.decode(message, next);
    next += Math.max(mi.OccurrenceHeader.size, entry.headerLength + entry.infoLength);
  }
  const shown = entries
    .slice(0, MAX_SHOWN_EVENTS)
    .map((entry) => occurrenceAt(message, entry.base));
  return {
    text: phrases(
      ...shown,
      entries.length === 0 && 'no events',
      entries.length > shown.length && `${entries.length - shown.length} more`,
      overflow && 'overflow',
      generation > 0 && `generation ${generation}`,
      retries > 0 && `retry ${retries}`,
    ),
    structures: [placed(mi.OccurrenceList, base), ...entries],
  };
}

export function readEventMessage(message: Buffer): Reading {
  const { text, structures = [] } = readOccurrences(message, mi.MiHeader.size);
  return {
    text: `${EVENT_MESSAGE}: ${text}`,
    structures: [placed(mi.MiHeader), ...structures],
    command: EVENT_MESSAGE,
  };
}
