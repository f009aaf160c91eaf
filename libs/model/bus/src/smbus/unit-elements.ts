import { SMBUS } from '@vssd/binding';
import type { ElementName, Verdict } from '@vssd/faults';
import type { ResetPlan } from '@vssd/reset';
import {
  ADDRESS_TYPE_VOLATILE,
  BasicStatus,
  CLEAR_ARBITRATION,
  ElementType,
  SmbusAddress,
  Udid,
} from '@vssd/smbus';
import { identifiersOf, type SmbusPortSpec, type UnitSpec } from '@vssd/spec';
import type { Stored } from '../host';
import { arpReaction, type ArpTarget } from './arp';
import { basicManagementBytes } from './basic-management';
import { EepromPointer } from './eeprom';
import type { DriveRequest, Reaction, Transaction } from './element';
import type { MuxSelection } from './mux';

/** ASF and OEM, with SMBus 2.0, or with 3.x, which 1 MHz needs. */
const UDID_INTERFACE = { smbus2: 0x34, smbus3: 0x35 };

type Movable = 'endpoints' | 'eeprom';

/** The stored SMBus state of a unit. What is absent has its default. */
export interface SmbusState {
  arp?: Partial<Record<Movable, { address: number; resolved: boolean }>>;
  /** The arbitration bit of the Basic Management status. */
  statusRead?: boolean;
  /** Kept by the first unit of a carrier. */
  carrierMux?: MuxSelection;
}

/** What the endpoints make of a write to their address. */
export function requestOfFrame(bytes: Buffer): DriveRequest {
  const frame = SMBUS.decode(bytes);
  if ('discard' in frame) return { kind: 'discard', reason: frame.discard };
  return { kind: 'packet', source: frame.source, packet: frame.packet };
}

/** The SMBus elements of one unit: its endpoints, EEPROM and Basic Management, with their ARP. */
export class UnitElements {
  private pointer?: EepromPointer;

  constructor(
    private readonly spec: UnitSpec,
    private readonly port: SmbusPortSpec,
    private readonly seed: string,
    private readonly state: SmbusState,
    private readonly stored: Stored,
  ) {}

  /** The 7-bit address of an element, or 0 if the unit does not have it. */
  addressOf(element: Movable): number {
    if (!this.has(element)) return 0;
    return this.state.arp?.[element]?.address ?? this.defaultAddress(element);
  }

  udidOf(element: Movable): Buffer | undefined {
    if (!this.port.arp || !this.has(element)) return undefined;
    const { vendorId, deviceId, subsystemVendorId, subsystemDeviceId } = this.spec.identity;
    return Udid.encode({
      addressType: ADDRESS_TYPE_VOLATILE,
      pec: true,
      version: 1,
      vendorId,
      deviceId,
      interface: this.port.maxFrequencyKhz === 1000 ? UDID_INTERFACE.smbus3 : UDID_INTERFACE.smbus2,
      subsystemVendorId,
      subsystemDeviceId,
      vendorSpecific:
        ElementType[element] * 2 ** 30 + identifiersOf(this.spec, this.seed).uniqueNumber,
    });
  }

  elementAt(address: number): ElementName | undefined {
    if (address === 0) return undefined;
    if (address === this.addressOf('endpoints')) return 'mctp';
    if (address === this.addressOf('eeprom')) return 'eeprom';
    if (address === SmbusAddress.basicManagement && this.port.basicManagement)
      return 'basic-management';
    return address === SmbusAddress.arp && this.port.arp ? 'arp' : undefined;
  }

  /** `mctp` is false on auxiliary power, for a drive whose endpoints need main power. */
  react(transaction: Transaction, mctp: boolean, verdict?: Verdict): Reaction[] {
    const { address } = transaction;
    if (address === 0) return [];
    const reactions =
      mctp && address === this.addressOf('endpoints') ? [this.frame(transaction)] : [];
    if (address === this.addressOf('eeprom')) reactions.push(...this.eeprom(transaction, verdict));
    if (address === SmbusAddress.basicManagement && this.port.basicManagement) {
      reactions.push(...this.basicManagement(transaction, verdict));
    }
    if (address === SmbusAddress.arp) {
      for (const element of ['endpoints', 'eeprom'] as const) {
        const target = this.arpTarget(element);
        if (target) reactions.push(...arpReaction(target, transaction));
      }
    }
    return reactions;
  }

  applyReset(plan: ResetPlan): void {
    if (plan.arp) this.state.arp = undefined;
    if (!plan.elements) return;
    this.state.statusRead = undefined;
    this.pointer = undefined;
  }

  private has(element: Movable): boolean {
    return element === 'eeprom' ? this.port.eeprom : this.port.endpoints.length > 0;
  }

  private defaultAddress(element: Movable): number {
    return element === 'eeprom' ? SmbusAddress.eeprom : this.port.address;
  }

  private arpTarget(element: Movable): ArpTarget | undefined {
    const udid = this.udidOf(element);
    if (!udid) return undefined;
    return {
      udid,
      address: this.addressOf(element),
      resolved: this.state.arp?.[element]?.resolved ?? false,
      update: (resolved, address = this.defaultAddress(element)) => {
        this.state.arp = { ...this.state.arp, [element]: { address, resolved } };
        this.stored.touch();
      },
    };
  }

  /** The address byte is always acknowledged. A probe or a read is not a broken packet. */
  private frame({ bytes, writes }: Transaction): Reaction {
    return writes && bytes.length > 1 ? { request: requestOfFrame(bytes) } : {};
  }

  private eeprom(transaction: Transaction, verdict?: Verdict): Reaction[] {
    const offset = (this.pointer ??= new EepromPointer()).seek(transaction);
    const length = transaction.readLength;
    if (offset === undefined) return [];
    return [
      length === 0
        ? {}
        : {
            request: { kind: 'eeprom', offset, length },
            read: (data) => verdict?.patchRead(data, offset) ?? data,
          },
    ];
  }

  private basicManagement(transaction: Transaction, verdict?: Verdict): Reaction[] {
    const { written, readLength } = transaction;
    if (readLength === 0) {
      if (written?.[0] === CLEAR_ARBITRATION) this.setStatusRead(false);
      return [{}];
    }
    const read = (fetched: Buffer): Buffer => {
      const status = Buffer.from(fetched);
      BasicStatus.write(status, { arbitration: this.state.statusRead ?? false });
      const { serial } = identifiersOf(this.spec, this.seed);
      return basicManagementBytes(
        transaction,
        status,
        {
          vendorId: this.spec.identity.vendorId,
          serial,
        },
        verdict,
      );
    };
    return [
      { request: { kind: 'status' }, read, arbitrates: true, won: () => this.setStatusRead(true) },
    ];
  }

  private setStatusRead(value: boolean): void {
    if (Boolean(this.state.statusRead) === value) return;
    this.state.statusRead = value;
    this.stored.touch();
  }
}
