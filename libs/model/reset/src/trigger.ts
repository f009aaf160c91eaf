export type PowerState = 'on' | 'aux' | 'off';

/** A pulse asserts a line and releases it. */
export type LineChange = 'pulse' | 'assert' | 'release';

/** What happens to a drive. `unit` is an index; where it is optional, the default is all. */
export type Trigger =
  | { readonly kind: 'power'; readonly power: PowerState }
  | { readonly kind: 'power-cycle' | 'aux-rail' | 'swap' }
  | { readonly kind: 'presence'; readonly present: boolean }
  | { readonly kind: 'restore'; readonly saved: SavedDrive }
  | { readonly kind: 'subsystem'; readonly unit?: number }
  | {
      readonly kind: 'pcie';
      readonly unit: number;
      readonly portId: number;
      readonly line: LineChange;
    }
  | {
      readonly kind: 'function' | 'controller';
      readonly unit: number;
      readonly controllerId: number;
    }
  | { readonly kind: 'smbus-clock'; readonly line: LineChange; readonly holdMs?: number }
  | { readonly kind: 'smbus-pin'; readonly line: LineChange }
  | { readonly kind: 'endpoint'; readonly unit: number; readonly endpoint: number }
  | {
      readonly kind: 'link';
      readonly unit?: number;
      readonly portId?: number;
      readonly up: boolean;
    };

/** The state of a drive's power and reset lines. A PCIe port is named `UNIT/PORT_ID`. */
export interface Lines {
  /** The power that reaches the drive. */
  readonly power: PowerState;
  /** Set while the drive is out of its bay: the power that the bay will supply when it returns. */
  readonly emptyBay?: PowerState;
  /** `smbus-clock`, `smbus-pin`, and the PCIe ports with PERST# asserted. */
  readonly asserted: readonly string[];
  /** The PCIe ports whose link is held down. */
  readonly linksDown: readonly string[];
}

/** What each service stored of a unit, with the time on the unit's clock. */
export type SavedUnit = Readonly<
  Partial<
    Record<
      'smbus' | 'pcie' | 'bridge' | 'subsystem',
      { readonly savedAt: number; readonly state: object }
    >
  >
>;

export interface SavedDrive {
  readonly seed: string;
  readonly lines: Lines;
  readonly units: readonly SavedUnit[];
}

/** The unit that takes another's place: a saved one, or else a new one. */
export interface Replacement {
  readonly seed: string;
  readonly saved?: SavedUnit;
}
