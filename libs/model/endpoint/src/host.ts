import type { RuleSet, Tampering } from '@vssd/faults';
import type { Eid } from '@vssd/mctp';
import type { Note } from '@vssd/notes';
import type { EndpointSpec, PortSpec, UnitSpec } from '@vssd/spec';

/** Where a packet arrived, and from whom. */
export interface Arrival {
  readonly portId: number;
  /** The endpoint's index on the port. */
  readonly endpoint: number;
  /** That endpoint's EID. */
  readonly eid: Eid;
  /** The sender's physical address. */
  readonly peer: number;
}

export type EndpointEffect =
  | {
      readonly kind: 'transmit';
      readonly portId: number;
      readonly endpoint: number;
      /** What the delivery report repeats; 0 asks for none. */
      readonly id: number;
      readonly peer: number;
      readonly packets: Buffer[];
      /** The next transmission follows the report. */
      readonly more: boolean;
      readonly frequencyKhz: number;
      readonly tampering: Tampering | undefined;
    }
  /** Something for the trace of a port. */
  | { readonly kind: 'note'; readonly portId: number; readonly note: Note };

/** What an endpoint needs of the device that it is part of. */
export interface EndpointHost {
  readonly spec: UnitSpec;
  readonly faults: RuleSet | undefined;
  port(endpoint: EndpointSpec): PortSpec;
  mtu(endpoint: EndpointSpec): number;
  frequencyKhz(endpoint: EndpointSpec): number;
  /** Never 0. */
  nextTransmissionId(): number;
  emit(effect: EndpointEffect): void;
}
