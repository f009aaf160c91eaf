import { SMBUS } from '@vssd/binding';
import { LAST_ADDRESS, muxSelection, SmbusAddress } from '@vssd/smbus';
import { EMPTY, NONE } from '@vssd/wire';
import type { PortRoute } from '../attachment';
import type { BusHost } from '../host';
import type { UnitPorts } from '../unit-ports';
import type { Reaction, Transaction } from './element';
import { isConnected, muxReaction } from './mux';

const FIRST_SPARE_ADDRESS = 0x20;
/** Where elements other than the endpoints may be, whatever ARP does. */
const FIXED_ADDRESSES: readonly number[] = [
  SmbusAddress.arp,
  SmbusAddress.basicManagement,
  SmbusAddress.mux,
  SmbusAddress.carrierEeprom,
];

const isMuxed = ({ spec }: UnitPorts): boolean => spec.muxChannel !== undefined;
const isWiredDirectly = (unit: UnitPorts): boolean =>
  !isMuxed(unit) && unit.spec.carrierSlots === 0;
const onSameChannel = ({ spec: a }: UnitPorts, { spec: b }: UnitPorts): boolean =>
  a.muxAddress === b.muxAddress && a.muxChannel === b.muxChannel;

/** The wiring of one SMBus: its units, and the muxes between them and the BMCs. */
export class Backplane {
  units: readonly UnitPorts[] = NONE;

  constructor(
    readonly key: string,
    private readonly host: BusHost,
  ) {}

  /** A reset of one of its units is under way. */
  get isHeld(): boolean {
    return this.units.some(({ state }) => state.held);
  }

  /** The clock is held low on a segment that is connected, so nothing can be sent. */
  get isStuck(): boolean {
    for (const unit of this.units) if (unit.state.clockLow && this.reachesSlot(unit)) return true;
    return false;
  }

  /** The unit hears the BMCs, and they hear it. */
  reaches(unit: UnitPorts): boolean {
    if (!this.reachesSlot(unit)) return false;
    if (unit.spec.carrierSlots === 0) return true;
    return this.slotsOf(unit).some(({ carrier }) => carrier?.connects(unit.spec.index));
  }

  /** The same for the drive's connector, in front of any mux of its own. */
  reachesSlot({ spec }: UnitPorts): boolean {
    if (spec.muxChannel === undefined) return true;
    return isConnected(this.host.muxesOf(this.key)?.selections[spec.muxAddress], spec.muxChannel);
  }

  /** The units that see the same clock line as this one. */
  segmentOf(unit: UnitPorts): UnitPorts[] {
    const connected = this.reachesSlot(unit);
    return this.units.filter((other) =>
      connected ? this.reachesSlot(other) : onSameChannel(unit, other),
    );
  }

  /**
   * The unit whose endpoints are all that answers at an address, if they will take whatever comes:
   * they work, take no time, and have no fault rule on the bus.
   */
  soleListenerAt(address: number): UnitPorts | undefined {
    let found: UnitPorts | undefined;
    for (const unit of this.units) {
      if (isMuxed(unit) && unit.spec.muxAddress === address) return undefined;
      if (!unit.elements.elementAt(address) || !this.reaches(unit)) continue;
      if (found) return undefined;
      found = unit;
    }
    if (!found || FIXED_ADDRESSES.includes(address)) return undefined;
    const { elements, faults, smbus, spec, state } = found;
    const isPlain =
      address !== elements.addressOf('eeprom') && spec.timing === 'instant' && !faults;
    const works = !found.silence(smbus.id) && (smbus.auxiliaryPower || !state.withoutMain);
    return isPlain && works && !this.isStuck && !this.isHeld ? found : undefined;
  }

  /** The part that the muxes and the carriers take in a transaction. */
  react(transaction: Transaction): readonly Reaction[] {
    if (this.units.every(isWiredDirectly)) return NONE;
    const carriers = this.units.flatMap((unit) => this.reactAsCarrier(unit, transaction));
    return [...carriers, ...this.reactAsMux(transaction)];
  }

  /** The units on the same carrier, this one among them. */
  private slotsOf({ host }: UnitPorts): UnitPorts[] {
    return this.units.filter((other) => other.host.driveId === host.driveId);
  }

  private reactAsCarrier(unit: UnitPorts, transaction: Transaction): Reaction[] {
    if (!unit.carrier || !this.reachesSlot(unit)) return [];
    // The reset of one subsystem does not silence the carrier that it sits on.
    if (this.slotsOf(unit).every((slot) => slot.silence(slot.smbus.id))) return [];
    return unit.carrier.react(transaction);
  }

  private reactAsMux(transaction: Transaction): Reaction[] {
    const { address } = transaction;
    const muxes = this.host.muxesOf(this.key);
    if (!muxes) return [];
    const channels = this.units.flatMap(({ spec }) =>
      spec.muxAddress === address ? (spec.muxChannel ?? []) : [],
    );
    if (channels.length === 0) return [];
    return muxReaction(
      transaction,
      Math.max(...channels) + 1,
      muxes.selections[address],
      (selection) => {
        muxes.selections[address] = selection;
        muxes.touch();
      },
    );
  }

  /** `bmcs` are the addresses of those attached. */
  routeTo(unit: UnitPorts, bmcs: readonly number[]): PortRoute {
    const { muxAddress, muxChannel, carrierSlots, index } = unit.spec;
    const address = unit.elements.addressOf('endpoints');
    const rivals = this.units.filter(
      (other) =>
        other !== unit && address !== 0 && other.elements.addressOf('endpoints') === address,
    );

    const muxes = new Map<number, Buffer>();
    for (const rival of rivals.filter(isMuxed)) muxes.set(rival.spec.muxAddress, Buffer.of(0));
    if (muxChannel !== undefined) muxes.set(muxAddress, muxSelection(muxChannel));
    if (carrierSlots > 0) muxes.set(SmbusAddress.mux, muxSelection(index));

    const inOtherSlot = ({ spec }: UnitPorts): boolean =>
      carrierSlots > 0 && spec.carrierSlots > 0 && spec.index !== index;
    const contested = rivals.some(
      (rival) => (!isMuxed(rival) || onSameChannel(unit, rival)) && !inOtherSlot(rival),
    );
    return {
      kind: SMBUS.portType,
      address,
      muxes: [...muxes].map(([at, channels]) => ({ address: at, channels })),
      contested,
      udid: unit.elements.udidOf('endpoints') ?? EMPTY,
      freeAddress: contested ? this.freeAddress(unit, bmcs) : 0,
    };
  }

  /** Each unit is offered another address, so that two that move at once do not meet again. */
  private freeAddress(unit: UnitPorts, bmcs: readonly number[]): number {
    const used = new Set<number>([...Object.values(SmbusAddress), ...bmcs]);
    for (const { elements, spec } of this.units) {
      used
        .add(elements.addressOf('endpoints'))
        .add(elements.addressOf('eeprom'))
        .add(spec.muxAddress);
    }
    const spare = LAST_ADDRESS + 1 - FIRST_SPARE_ADDRESS;
    const all = Array.from({ length: spare }, (_, offset) => FIRST_SPARE_ADDRESS + offset);
    const fixed: number[] = Object.values(SmbusAddress);
    const own = all.filter((address) => !fixed.includes(address))[this.units.indexOf(unit)];
    return own !== undefined && !used.has(own)
      ? own
      : (all.findLast((address) => !used.has(address)) ?? 0);
  }
}
