import { type MuxSelection as MuxStep, PortKind, type Route } from '@vssd/api';
import {
  isConnected,
  muxReaction,
  type MuxSelection,
  type Reaction,
  type Transaction,
} from '@vssd/bus';
import { driveIdOf, type Registry, type Row } from '@vssd/records';
import { LAST_ADDRESS, muxSelection, SmbusAddress } from '@vssd/smbus';
import { EMPTY, NONE } from '@vssd/wire';
import type { PortUnit } from './port-unit';

/** The selection of each of a backplane's muxes, by address. No drive's reset touches it. */
export interface Muxes {
  readonly row: Row<null, Record<number, MuxSelection>>;
}

const FIRST_SPARE_ADDRESS = 0x20;

const isMuxed = ({ spec }: PortUnit): boolean => spec.muxChannel !== undefined;
const isWiredDirectly = (unit: PortUnit): boolean => !isMuxed(unit) && unit.spec.carrierSlots === 0;
const onSameChannel = ({ spec: a }: PortUnit, { spec: b }: PortUnit): boolean =>
  a.muxAddress === b.muxAddress && a.muxChannel === b.muxChannel;

/** The wiring of one SMBus: its units, and the muxes between them and the controllers. */
export class Backplane {
  units: readonly PortUnit[] = NONE;

  constructor(
    readonly key: string,
    private readonly muxes: Registry<Muxes>,
  ) {}

  /** The clock is held low on a segment that is connected, so nothing can be sent. */
  get isStuck(): boolean {
    for (const unit of this.units)
      if (unit.row.state.clockLow && this.reachesSlot(unit)) return true;
    return false;
  }

  /** The unit hears the controllers, and they hear it. */
  reaches(unit: PortUnit): boolean {
    if (!this.reachesSlot(unit)) return false;
    if (unit.spec.carrierSlots === 0) return true;
    const first = unit.registry.find(driveIdOf(unit.row.id));
    return first?.carrier?.connects(unit.spec.index) ?? false;
  }

  /** The same for the drive's connector, in front of any mux of its own. */
  reachesSlot({ spec }: PortUnit): boolean {
    if (spec.muxChannel === undefined) return true;
    return isConnected(this.muxes.find(this.key)?.row.state[spec.muxAddress], spec.muxChannel);
  }

  /** The units that see the same clock line as this one. */
  segmentOf(unit: PortUnit): PortUnit[] {
    const connected = this.reachesSlot(unit);
    return this.units.filter((other) =>
      connected ? this.reachesSlot(other) : onSameChannel(unit, other),
    );
  }

  /** The part that the muxes and the carriers take in a transaction. */
  react(transaction: Transaction): readonly Reaction[] {
    if (this.units.every(isWiredDirectly)) return NONE;
    const carriers = this.units.flatMap((unit) => this.reactAsCarrier(unit, transaction));
    return [...carriers, ...this.reactAsMux(transaction)];
  }

  private reactAsCarrier(unit: PortUnit, transaction: Transaction): Reaction[] {
    if (!unit.carrier || !this.reachesSlot(unit)) return [];
    // The reset of one subsystem does not silence the carrier that it sits on.
    const slots = this.units.filter(({ row }) => driveIdOf(row.id) === unit.row.id);
    if (slots.every((slot) => slot.silence(slot.smbus.id))) return [];
    return unit.carrier.react(transaction);
  }

  private reactAsMux(transaction: Transaction): Reaction[] {
    const { address } = transaction;
    const muxes = this.muxes.find(this.key);
    if (!muxes) return [];
    const channels = this.units.flatMap(({ spec }) =>
      spec.muxAddress === address ? (spec.muxChannel ?? []) : [],
    );
    if (channels.length === 0) return [];
    return muxReaction(
      transaction,
      Math.max(...channels) + 1,
      muxes.row.state[address],
      (selection) => {
        muxes.row.state[address] = selection;
        this.muxes.touch(muxes);
      },
    );
  }

  /** `controllers` are the addresses of those attached. */
  routeTo(unit: PortUnit, controllers: readonly number[]): Route {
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

    const inOtherSlot = ({ spec }: PortUnit): boolean =>
      carrierSlots > 0 && spec.carrierSlots > 0 && spec.index !== index;
    const contested = rivals.some(
      (rival) => (!isMuxed(rival) || onSameChannel(unit, rival)) && !inOtherSlot(rival),
    );
    return {
      kind: PortKind.PORT_KIND_SMBUS,
      address,
      muxes: [...muxes].map(([at, channels]): MuxStep => ({ address: at, channels })),
      contested,
      udid: unit.elements.udidOf('endpoints') ?? EMPTY,
      freeAddress: contested ? this.freeAddress(unit, controllers) : 0,
    };
  }

  /** Each unit is offered another address, so that two that move at once do not meet again. */
  private freeAddress(unit: PortUnit, controllers: readonly number[]): number {
    const used = new Set<number>([...Object.values(SmbusAddress), ...controllers]);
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
