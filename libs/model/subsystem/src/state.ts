import type { FrequencyKhz } from '@vssd/nvme-mi';
import type { PowerState } from '@vssd/reset';
import type { AdminState, ControllerAdminState, NamespaceState } from './admin/state';
import type { EventState } from './events/state';

export interface ControllerState extends ControllerAdminState {
  /** CC.EN. A controller is ready as soon as it is enabled. */
  enabled: boolean;
  fatal?: boolean;
  shutdown?: ShutdownState;
  temperatureCelsius: number;
  sparePercent: number;
  lifeUsedPercent: number;
  /** The critical warnings that follow from no measurement. */
  warnings?: number;
  /** The header of its configuration space in base64, once that has been written. */
  pcieHeader?: string;
}

export interface ShutdownState {
  /** Absent once the shutdown is complete. */
  dueAt?: number;
  /** What CC.SHN asked for. Absent if only the subsystem was told to shut down. */
  abrupt?: boolean;
  /** CSTS.ST: the whole subsystem shuts down. */
  subsystem?: boolean;
}

/** What a Management Endpoint Reset returns to its defaults. */
export interface EndpointState {
  mtu?: number;
  frequencyKhz?: FrequencyKhz;
  /** Bits 15:3 of Get State. */
  flags?: number;
  /** The Management Endpoint Buffer in base64, without its trailing zeros. */
  buffer?: string;
  bufferSanitized?: boolean;
  events?: EventState;
}

/** One instance of the status structures. Lists go by controller id. */
export interface HealthSet {
  /** CCSF */
  composite?: number;
  /** CHSCF */
  changed?: number[];
  /** The bits of the controller status word that stay set until a poll clears them. */
  latched?: number[];
  /** ATF */
  eventFailed?: boolean;
}

export interface FirmwareState {
  /** The revision in each slot, slot 1 first. An empty slot has '', or is absent. */
  slots: string[];
  /** Slots count from 1. */
  activeSlot: number;
  /** The slot that the next reset of a controller activates. */
  nextSlot?: number;
  /** The slot that was written last. */
  lastSlot?: number;
  /** It differs from the active slot's once that has been overwritten. */
  running: string;
}

export type LinkState = 'up' | 'down' | 'reset';

/** All that is stored of an NVM Subsystem, as plain JSON. What is absent has its default. */
export interface SubsystemState extends AdminState {
  power: PowerState;
  /** By Port Identifier. */
  links: LinkState[];
  /** In 8-bit form, once ARP has moved them. */
  endpointAddress?: number;
  eepromAddress?: number;
  controllers: ControllerState[];
  endpoints: EndpointState[];
  /** Those of the endpoints, then those of the controllers. */
  health: HealthSet[];
  /** The last NVM Subsystem Reset, unless it was a power-on. */
  lastReset?: 'plain' | 'activation';
  /** With realistic timing: when the drive is ready after that reset. */
  readyAt?: number;
  failed?: boolean;
  resetRequired?: boolean;
  sanitizeFailed?: boolean;
  sensor?: 'stale' | 'failed';
  /** The VPD in base64, once it has been written. */
  vpd?: string;
  vpdWrites?: number;
  namespaces: NamespaceState[];
  firmware: FirmwareState;
  powerCycles: number;
  unsafeShutdowns?: number;
  /** When main power last came on, and for how long it had been on before. */
  poweredAt: number;
  poweredMs?: number;
  /** How many Reset commands were accepted, and whether the last still waits for its reset. */
  resetCommands?: number;
  resetPending?: boolean;
  /** The standing requests of SES control elements in hex, by the element's name. */
  enclosure?: Record<string, string>;
}
