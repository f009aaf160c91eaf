export type PowerState = 'on' | 'aux' | 'off';

/** A pulse asserts a line and releases it. */
export type LineChange = 'pulse' | 'assert' | 'release';

/** What happens to a drive. `unit` is an index; where it is optional, the default is all. */
export type Trigger =
  | { readonly kind: 'power'; readonly power: PowerState }
  | { readonly kind: 'power-cycle' | 'aux-rail' }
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

/** What the outside world holds a drive at. A PCIe port is named `UNIT/PORT_ID`. */
export interface Lines {
  readonly power: PowerState;
  /** `smbus-clock`, `smbus-pin`, and the PCIe ports with PERST# asserted. */
  readonly asserted: readonly string[];
  /** The PCIe ports whose link is held down. */
  readonly linksDown: readonly string[];
}
