import { PacketHeader } from '@vssd/mctp';
import { at, type Discard, EMPTY } from '@vssd/wire';
import { ESCAPE, ESCAPE_BIT, fcsOf, FLAG, Header, needsEscape, REVISION, Trailer } from './frame';

/** `noise` is bytes outside any frame; `bad-frame` is a frame that is cut short or malformed. */
export type SerialError = 'noise' | 'bad-frame' | 'bad-fcs';

export type SerialItem = { readonly packet: Buffer } | Discard<SerialError>;

type Attempt = { readonly packet: Buffer; readonly closingFlag: number } | Discard<SerialError>;

/** Reads the frame that starts at the first byte, a flag. Undefined until there is enough to tell. */
function readFrame(bytes: Buffer): Attempt | undefined {
  if (bytes.length < Header.size) return undefined;
  const { revision, count } = Header.decode(bytes);
  if (revision !== REVISION) return { discard: 'noise' };
  if (count < PacketHeader.size) return { discard: 'bad-frame' };

  const packet = Buffer.alloc(count);
  let offset = Header.size;
  for (let index = 0; index < count; index++) {
    const escaped = bytes[offset] === ESCAPE;
    if (escaped) offset++;
    const byte = bytes[offset++];
    if (byte === undefined) return undefined;
    const value = escaped ? byte ^ ESCAPE_BIT : byte;
    // A bare flag ends the frame at once, so that a cut frame does not hold up the next one.
    if (needsEscape(value) !== escaped) return { discard: 'bad-frame' };
    packet[index] = value;
  }

  if (bytes.length < offset + Trailer.size) return undefined;
  const { fcs, flag } = Trailer.decode(bytes.subarray(offset));
  if (flag !== FLAG) return { discard: 'bad-frame' };
  if (fcs !== fcsOf(packet)) return { discard: 'bad-fcs' };
  return { packet, closingFlag: offset + Trailer.size - 1 };
}

/**
 * Finds MCTP packets in a byte stream. Frames may share a flag or have several between them. After
 * a bad frame it looks again from that frame's second byte, so no good frame behind it is lost.
 * It holds less than one frame: at most 515 bytes.
 */
export class SerialDecoder {
  private held = EMPTY;

  push(chunk: Buffer): SerialItem[] {
    const items: SerialItem[] = [];
    const discard = (item: Discard<SerialError>): void => {
      // Whatever lies between two good frames is one piece of damage.
      if (items.length === 0 || 'packet' in at(items, items.length - 1)) items.push(item);
    };

    let bytes = Buffer.concat([this.held, chunk]);
    while (bytes.length > 0) {
      if (bytes[0] !== FLAG) {
        discard({ discard: 'noise' });
        const flag = bytes.indexOf(FLAG);
        bytes = bytes.subarray(flag < 0 ? bytes.length : flag);
      } else if (bytes[1] === FLAG) {
        bytes = bytes.subarray(1);
      } else {
        const attempt = readFrame(bytes);
        if (!attempt) break;
        if ('discard' in attempt) discard(attempt);
        else items.push({ packet: attempt.packet });
        bytes = bytes.subarray('discard' in attempt ? 1 : attempt.closingFlag);
      }
    }
    this.held = Buffer.from(bytes);
    return items;
  }
}
