import type { DiscardReason } from '@vssd/notes';

/** What a BMC does between a START and a STOP. */
export interface Transaction {
  readonly address: number;
  /** From the address byte on. */
  readonly bytes: Buffer;
  /** It is no plain read. */
  readonly writes: boolean;
  /** What follows the address byte of a write; undefined for a plain read. */
  readonly written: Buffer | undefined;
  readonly readLength: number;
}

/** What an element asks of the drive behind the port. */
export type DriveRequest =
  | { readonly kind: 'packet'; readonly source: number; readonly packet: Buffer }
  | { readonly kind: 'discard'; readonly reason: DiscardReason }
  | { readonly kind: 'eeprom'; readonly offset: number; readonly length: number }
  | { readonly kind: 'status' }
  | { readonly kind: 'addresses' };

/** The part that one element takes in a transaction that it has acknowledged. */
export interface Reaction {
  readonly request?: DriveRequest;
  /** The bytes that it drives during the read, given what its request brought. */
  readonly read?: (fetched: Buffer) => Buffer;
  /** It watches the bus, and backs off when another element drives a lower byte. */
  readonly arbitrates?: boolean;
  /** Called if the bus carried its bytes to the end. */
  readonly won?: () => void;
}
