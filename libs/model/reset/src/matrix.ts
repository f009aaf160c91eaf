import type { Settings } from '@vssd/spec';

/** Whole ports: all, those of one kind, or the one that the trigger names. */
type PortScope = 'all' | 'pcie' | 'smbus' | 'port';

export interface ResetRow {
  /** It is an NVM Subsystem Reset. Power-on is one that sets no NSSRO. */
  readonly subsystem?: 'power' | 'other';
  /** Which controllers get a Controller Level Reset. */
  readonly controllers?: 'all' | 'port' | 'named';
  /** Which endpoints get a Management Endpoint Reset. A scope of ports takes their bridges too. */
  readonly endpoints?: PortScope | 'function' | 'named';
  /** The setting that says whether the EIDs of those endpoints survive. */
  readonly eids?: keyof Settings['eidsSurvive'];
  /** Addresses that ARP assigned return to their defaults. */
  readonly arp?: true;
  /** The other SMBus elements are reset: the EEPROM's pointer, and a carrier's mux. */
  readonly elements?: true;
  /** Which ports start afresh: their power-up time runs, and PCIe ones are enumerated again. */
  readonly restart?: PortScope;
  readonly mainPowerLost?: true;
}

const EVERYTHING = { controllers: 'all', endpoints: 'all', arp: true, elements: true } as const;
const POWER = { ...EVERYTHING, subsystem: 'power', eids: 'power', restart: 'all' } as const;

/** Each kind of reset against the state that it resets. What a row does not name is kept. */
export const RESET_MATRIX = {
  'power-on': POWER,
  'power-off': { ...POWER, mainPowerLost: true },
  // The SMBus works on either side of this step, so it has no dead time.
  'main-power-on': { ...POWER, restart: 'pcie' },
  'main-power-off': { controllers: 'all', endpoints: 'pcie', eids: 'power', mainPowerLost: true },
  subsystem: { ...EVERYTHING, subsystem: 'other', eids: 'subsystem', restart: 'all' },
  conventional: { controllers: 'port', endpoints: 'port', eids: 'pcie', restart: 'port' },
  // The controllers were reset when the line was asserted, and could not be enabled since.
  'conventional-release': { endpoints: 'port' },
  function: { controllers: 'named', endpoints: 'function', eids: 'function' },
  controller: { controllers: 'named' },
  smbus: { endpoints: 'smbus', eids: 'smbus', elements: true, restart: 'smbus' },
  endpoint: { endpoints: 'named', eids: 'endpoint' },
  none: {},
} as const satisfies Record<string, ResetRow>;

export type ResetKindName = keyof typeof RESET_MATRIX;
