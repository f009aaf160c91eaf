import { SmbusAddress } from '@vssd/smbus';
import { carrierVpd, readWrapping, type UnitSpec } from '@vssd/spec';
import type { Stored } from '../host';
import { EepromPointer } from './eeprom';
import type { Reaction, Transaction } from './element';
import { isConnected, muxReaction, type MuxSelection } from './mux';

/** The elements of a carrier itself: its mux, and the EEPROM that describes it. */
export class Carrier {
  private readonly pointer = new EepromPointer();

  /** `holder` is the stored state that keeps the mux's selection. */
  constructor(
    private readonly spec: UnitSpec,
    private readonly seed: string,
    private readonly holder: { carrierMux?: MuxSelection },
    private readonly stored: Stored,
  ) {}

  connects(slot: number): boolean {
    return isConnected(this.holder.carrierMux, slot);
  }

  react(transaction: Transaction): Reaction[] {
    if (transaction.address === SmbusAddress.mux) {
      return muxReaction(
        transaction,
        this.spec.carrierSlots,
        this.holder.carrierMux,
        (selection) => {
          this.holder.carrierMux = selection;
          this.stored.touch();
        },
      );
    }
    const start =
      transaction.address === SmbusAddress.carrierEeprom
        ? this.pointer.seek(transaction)
        : undefined;
    if (start === undefined) return [];
    return [
      { read: () => readWrapping(carrierVpd(this.spec, this.seed), start, transaction.readLength) },
    ];
  }

  reset(): void {
    this.holder.carrierMux = undefined;
    this.pointer.reset();
  }
}
