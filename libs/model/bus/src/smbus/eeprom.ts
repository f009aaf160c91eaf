import type { Transaction } from './element';

/** The read pointer of a FRU EEPROM. Its contents cannot be written over I2C. */
export class EepromPointer {
  private offset = 0;

  reset(): void {
    this.offset = 0;
  }

  /** Returns where the transaction's read starts, or undefined if data bytes must be NACKed. */
  seek({ written, readLength }: Transaction): number | undefined {
    if (written && written.length > 2) return undefined;
    // One byte is the low byte of the offset; of two, the high byte comes first.
    const start = written?.length ? written.readUIntBE(0, written.length) : this.offset;
    this.offset = (start + readLength) & 0xffff;
    return start;
  }
}
