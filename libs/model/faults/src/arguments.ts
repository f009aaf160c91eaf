import { fromHex } from '@vssd/wire';
import { RuleError } from './rule-error';

/** The longest time that an action takes. */
const MAX_ACTION_MS = 3_600_000;

const UNIT_MS: Record<string, number> = { us: 0.001, ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

/** The arguments of an action: `NAME[=VALUE][,OPTION[=VALUE]]...`. Each is read at most once. */
export class Arguments {
  readonly name: string;
  private readonly unread = new Map<string, string | undefined>();

  constructor(text: string) {
    const parts = text.split(',').map((part) => part.split(/=(.*)/s).map((each) => each.trim()));
    this.name = parts[0]?.[0]?.toLowerCase() ?? '';
    for (const [key = '', value] of parts) {
      if (this.unread.has(key.toLowerCase()))
        throw new RuleError('action', `${JSON.stringify(key)} is given twice`);
      this.unread.set(key.toLowerCase(), value);
    }
    if (this.unread.get(this.name) === undefined) this.unread.delete(this.name);
  }

  has(key: string): boolean {
    return this.unread.has(key);
  }

  flag(key: string): boolean {
    if (this.unread.get(key) !== undefined) throw this.wrong(key, 'no value');
    return this.unread.delete(key);
  }

  /** Takes the value if it is this word. */
  is(key: string, word: string): boolean {
    return this.unread.get(key)?.toLowerCase() === word && this.unread.delete(key);
  }

  integer(key: string, low: number, high: number, fallback?: number): number {
    if (!this.has(key) && fallback !== undefined) return fallback;
    const value = parseInteger(this.take(key));
    if (!(value >= low && value <= high))
      throw this.wrong(key, `a whole number from ${low} to ${high}`);
    return value;
  }

  milliseconds(key: string, fallback?: number): number {
    if (!this.has(key) && fallback !== undefined) return fallback;
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?(us|ms|s|m|h)$/.exec(this.take(key)) ?? [];
    const value = Number(amount) * (UNIT_MS[unit] ?? NaN);
    if (!(value >= 1 && value <= MAX_ACTION_MS))
      throw this.wrong(key, 'a time from 1ms to 1h, such as 250ms');
    return value;
  }

  /** `OFFSET:HEX`, which must end within `limit` bytes. */
  patch(key: string, limit: number): { offset: number; bytes: Buffer } {
    const [place = '', hex = ''] = this.take(key).split(/:(.*)/s);
    const [offset, bytes] = [parseInteger(place), fromHex(hex)];
    if (!bytes?.length || !(offset + bytes.length <= limit)) {
      throw this.wrong(key, `an offset and hex bytes, such as 8:FF00, within ${limit} bytes`);
    }
    return { offset, bytes };
  }

  /** Refuses whatever has not been read. */
  finish(usage: string): void {
    const [stray] = this.unread.keys();
    if (stray === undefined) return;
    const problem =
      stray === this.name
        ? 'takes no such value'
        : `has no such option as ${JSON.stringify(stray)}`;
    throw new RuleError('action', `${this.name} ${problem}; it is written ${usage}`);
  }

  private take(key: string): string {
    const text = this.unread.get(key) ?? '';
    this.unread.delete(key);
    return text;
  }

  private wrong(key: string, wanted: string): RuleError {
    return new RuleError('action', `${key} needs ${wanted}`);
  }
}

/** Decimal, `0x3A` or `3Ah`. NaN for anything else. */
function parseInteger(text: string): number {
  if (/^[0-9a-f]+h$/i.test(text)) return parseInt(text, 16);
  return /^(\d+|0x[0-9a-f]+)$/i.test(text) ? Number(text) : NaN;
}
