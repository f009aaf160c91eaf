import { folded, type Path, shown, SpecError } from '@vssd/spec';
import { alternativesOf, ofType, type Schema } from './schema';

const BOOLEANS = new Map(
  Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }),
);

/** Undefined if the text is no number. One that could be read in two ways is refused. */
function numberOf(text: string, path: Path): number | undefined {
  const refuse = (doubt: string): never => {
    throw new SpecError(path, `${shown(text)} ${doubt}`);
  };
  const digits = text.toLowerCase().replace(/(?<=[\da-f])_(?=[\da-f])/g, '');
  if (/^[\da-f]+h$/.test(digits)) {
    if (/(Ms|Seconds|Minutes|Hours)$/.test(String(path.at(-1)))) {
      refuse('could be hex or hours; write a plain number');
    }
    return parseInt(digits, 16);
  }
  if (/^(0x[\da-f]+|0o[0-7]+)$/.test(digits)) return Number(digits);
  if (/^[-+]?0\d+$/.test(digits) && Math.abs(Number(digits)) > 7) {
    refuse('could be decimal, octal or hex; drop the leading zero, or start it with 0x');
  }
  if (/^[-+]?[1-9]\d{0,2}([., ']\d{3})+$/.test(digits)) {
    refuse('seems to have a thousands separator; write the digits alone');
  }
  // An exponent needs a point or a sign, since 1e49 is also a vendor ID in hex.
  if (/^[-+]?\d+(\.\d+(e[-+]?\d+)?|e[-+]\d+)?$/.test(digits)) return Number(digits);
  if (/^\d[\da-f]*$/.test(digits)) refuse(`is not a decimal number; for hex, write 0x${text}`);
  return undefined;
}

/**
 * What a scalar's text means where it stands. Where text is allowed it stays as written, and so
 * does whatever fits nothing: validation names that problem.
 */
export function scalarValue(text: string, schema: Schema, path: Path): unknown {
  const word = text.trim();
  const choices = alternativesOf(schema).flatMap((each) => each.enum ?? [each.const]);
  const choice = choices.find((each) => typeof each === 'string' && folded(each) === folded(word));
  if (choice !== undefined) return choice;
  const boolean = ofType(schema, 'boolean') && BOOLEANS.get(word.toLowerCase());
  return boolean ?? (ofType(schema, 'integer', 'number') && numberOf(word, path)) ?? text;
}
