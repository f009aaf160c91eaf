import { IdentifyControllerData } from '@vssd/nvme-mi';
import { formatUuid, type IdentifierPlace, MIN_SERIAL_LENGTH } from '@vssd/spec';
import { editedFru, fruLayout } from '@vssd/vpd';
import { text } from '@vssd/wire';
import { type ReadingPart, PartName, type Reading } from './reading';

/** Something shorter would be found where it is not. */
export const SHORTEST_SEARCHED = 4;

/** The fields that tell one drive from another of its kind, by their names in any part. */
const IDENTIFIER_FIELD =
  /^(serial|fruGuid|subsystemNqn|uuid|nguid|eui64|enclosure\.logicalId|\w+\.serial|product\.assetTag)$/;

type Kind = IdentifierPlace['kind'];

/** The encodings in which an identifier may appear in a vendor's bytes. */
function formsOf(name: string, raw: Buffer): [Buffer, Kind][] {
  if (/serial|Nqn|Tag/.test(name)) {
    const value = Buffer.from(text(0, raw.length).read(raw).trim(), 'latin1');
    const kind = name.endsWith('serial') && !/^(board|chassis)/.test(name) ? 'serial' : 'text';
    const wide = Buffer.from(value.toString('latin1'), 'utf16le');
    const swapped = Buffer.from(raw.subarray(0, raw.length & ~1)).swap16();
    const others: [Buffer, Kind][] = [
      [wide, 'bytes'],
      [swapped, 'text'],
    ];
    return value.length < SHORTEST_SEARCHED
      ? []
      : [[value, kind], ...(kind === 'serial' ? others : [])];
  }
  if (raw.every((byte) => byte === raw[0])) return [];
  const spellings = [raw.toString('hex'), formatUuid(raw)].flatMap((each) => [
    each,
    each.toUpperCase(),
  ]);
  return [
    [raw, name === 'uuid' || name === 'fruGuid' ? 'uuid' : 'bytes'],
    [Buffer.from(raw).reverse(), 'bytes'],
    ...spellings.map((each): [Buffer, Kind] => [Buffer.from(each), 'text']),
  ];
}

function ownFields({ bytes, fields }: ReadingPart) {
  return Object.entries(fields)
    .filter(([name, { byte }]) => IDENTIFIER_FIELD.test(name) && byte < bytes.length)
    .map(([name, { byte, width }]) => ({
      name,
      offset: byte,
      raw: bytes.subarray(byte, byte + width / 8),
    }));
}

/** The identifiers of one subsystem, and where they stand in its answers. */
export class Identifiers {
  readonly serial: string;
  private readonly forms: [Buffer, Kind][];

  constructor(private readonly reading: Reading) {
    this.serial = IdentifyControllerData.fields.serial.read(reading.bytes(PartName.identify(0)));
    const all = [...reading.parts.values()]
      .flatMap(ownFields)
      .flatMap(({ name, raw }) => formsOf(name, raw));
    const distinct = new Map(all.toReversed().map((form) => [form[0].toString('hex'), form]));
    // The longest first, so that an NQN is replaced as a whole and not around its serial number.
    this.forms = [...distinct.values()].sort(([a], [b]) => b.length - a.length);
  }

  /** The length of a copy's serial number: the source's, if that keeps a fleet's copies apart. */
  get serialLength(): number {
    return Math.max(this.serial.trim().length, MIN_SERIAL_LENGTH);
  }

  /** Every place in a part that holds an identifier, in order. */
  placesIn(name: string): IdentifierPlace[] {
    const part = this.reading.parts.get(name);
    if (!part) return [];
    const places = name === PartName.vpd ? this.vpdPlaces(part.bytes) : this.fieldPlaces(part);
    for (const [form, kind] of this.forms) {
      const { length } = form;
      for (let offset = -1; (offset = part.bytes.indexOf(form, offset + 1)) >= 0;) {
        const overlaps = places.some(
          (each) => offset < each.offset + each.length && each.offset < offset + length,
        );
        if (!overlaps) places.push({ offset, length, kind });
      }
    }
    return places.sort((a, b) => a.offset - b.offset);
  }

  /** A text with each identifier in it crossed out. */
  withoutAny(words: string): string {
    return this.forms.reduce(
      (rest, [form]) => rest.replaceAll(form.toString('latin1'), 'X'.repeat(form.length)),
      words,
    );
  }

  private fieldPlaces(part: ReadingPart): IdentifierPlace[] {
    return ownFields(part).map(({ offset, raw }) => ({
      offset,
      length: raw.length,
      kind: 'bytes',
    }));
  }

  /** The padding of a field stays as it is. */
  private vpdPlaces(image: Buffer): IdentifierPlace[] {
    return fruLayout(image).fields.flatMap(
      ({ name, offset, length: room, ascii }): IdentifierPlace[] => {
        const used = text(offset, room).read(image).length;
        if (!IDENTIFIER_FIELD.test(name) || used === 0) return [];
        if (!ascii) return [{ offset, length: room, kind: 'bytes' }];
        const isSerial =
          name === 'product.serial' || text(offset, room).read(image).trim() === this.serial.trim();
        const length = isSerial ? Math.max(used, Math.min(room, this.serialLength)) : used;
        return [{ offset, length, kind: isSerial ? 'serial' : 'text' }];
      },
    );
  }
}

/** A copy of a part's bytes, with zeros in these places. The checksums of a VPD follow. */
export function blanked(name: string, bytes: Buffer, places: readonly IdentifierPlace[]): Buffer {
  const blank = (copy: Buffer): Buffer => {
    for (const { offset, length } of places) copy.subarray(offset, offset + length).fill(0);
    return copy;
  };
  return name === PartName.vpd ? editedFru(bytes, blank) : blank(Buffer.from(bytes));
}
