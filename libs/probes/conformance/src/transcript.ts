import { toHex } from '@vssd/wire';

const MAX_LINES = 12;
const MAX_LINE_BYTES = 320;

/** The latest traffic of a check, for the report of its failure. */
export class Transcript {
  private entries: { label: string; bytes: Buffer }[] = [];

  add(label: string, bytes: Buffer): void {
    if (this.entries.push({ label, bytes }) > MAX_LINES) this.entries.shift();
  }

  clear(): void {
    this.entries = [];
  }

  lines(): string[] {
    return this.entries.map(({ label, bytes }) => {
      const rest = bytes.length > MAX_LINE_BYTES ? ` ... (${bytes.length} bytes)` : '';
      return `${label}: ${toHex(bytes.subarray(0, MAX_LINE_BYTES))}${rest}`;
    });
  }
}
