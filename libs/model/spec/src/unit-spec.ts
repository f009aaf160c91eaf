import type { FrequencyKhz } from '@vssd/nvme-mi';
import type { PciePortSettings, SmbusPortSettings } from './port-settings';
import type { Settings } from './settings';

export interface EndpointSpec {
  /** Such as `smbus/0`. */
  readonly name: string;
  /** Its position among all endpoints of the unit. */
  readonly index: number;
  readonly portId: number;
  readonly indexOnPort: number;
}

export interface ControllerSpec {
  readonly id: number;
  readonly portId: number;
  readonly functionNumber: number;
  readonly routingId: number;
}

interface PortBase {
  readonly name: string;
  /** The Port Identifier, and its position in `ports`. */
  readonly id: number;
  readonly endpoints: readonly EndpointSpec[];
  /** The largest MTU that all of its endpoints handle; 0 if it has none. */
  readonly maxMtu: number;
  readonly hasBridge: boolean;
}

export interface PciePortSpec extends PortBase, Omit<PciePortSettings, keyof PortBase | 'lanes'> {
  readonly kind: 'pcie';
  readonly routingId: number;
  readonly lanes: number;
  /** A mask: bit 0 is 2.5 GT/s. */
  readonly speeds: number;
}

export interface SmbusPortSpec extends PortBase, Omit<SmbusPortSettings, keyof PortBase> {
  readonly kind: 'smbus';
  /** The highest frequency that all of its endpoints support. */
  readonly maxFrequencyKhz: FrequencyKhz;
}

export type PortSpec = PciePortSpec | SmbusPortSpec;
export type PortKindName = PortSpec['kind'];

/** One NVM Subsystem with its ports: a whole drive, or one slot of a carrier. */
export interface UnitSpec extends Omit<Settings, 'ports'> {
  readonly index: number;
  readonly ports: readonly PortSpec[];
  readonly pciePorts: readonly PciePortSpec[];
  readonly smbus: SmbusPortSpec | undefined;
  readonly endpoints: readonly EndpointSpec[];
  readonly controllers: readonly ControllerSpec[];
}

/** A drive's hardware, with nothing left to a default. Drives that are alike share one. */
export interface DriveSpec {
  readonly settings: Settings;
  readonly units: readonly UnitSpec[];
}

/** What a user says of a drive's hardware. This is the form that is stored. */
export interface Hardware {
  readonly profile: string;
  readonly settings: Readonly<Record<string, unknown>>;
}
