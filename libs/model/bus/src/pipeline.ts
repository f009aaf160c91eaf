import type { Tampering } from '@vssd/faults';
import type { Note } from '@vssd/notes';
import { EMPTY, NONE } from '@vssd/wire';

// What a bus and the drive behind it say to each other. An input goes down through the bridge to
// the subsystem, and its output comes back up. pipeline.proto has the same messages, field by field.

export interface Input {
  /** The Port Identifier. */
  port: number;
  /** The sender's address and the port's own, in the form of control messages. */
  peer: number;
  address: number;
  eepromAddress: number;
  /** Set by the bridge: the index on the port of the endpoint that is meant, and its EID. */
  endpoint?: number | undefined;
  eid: number;
  /** Whatever answers this at once will be acknowledged, and so needs no delivery report. */
  deliveryIsCertain: boolean;

  // At most one of these is set. With none, an input only brings the addresses.
  packet?: Buffer | undefined;
  /** Why a packet was discarded on the way. */
  discarded?: string | undefined;
  /** How many packets of a transmission were acknowledged. */
  delivery?: { endpoint: number; id: number; packets: number } | undefined;
  eepromRead?: { offset: number; length: number } | undefined;
  /** A BMC reads the Basic Management status. */
  statusRead?: boolean | undefined;
  /** The host has enumerated the PCIe port. */
  enumerated?: boolean | undefined;
  /** The bridge has answered this control packet, which ends any message with the same tag. */
  consumed?: Buffer | undefined;
  /** The manual clock moves to this reading. */
  clockMs?: number | undefined;
}

/** Packets for a BMC. */
export interface Transmission {
  /** Undefined for a bridge that is no endpoint. */
  readonly endpoint?: number | undefined;
  /** What the delivery report repeats; 0 asks for none. */
  readonly id: number;
  readonly peer: number;
  readonly packets: Buffer[];
  /** The endpoint has more to send as soon as it has the report. */
  readonly more: boolean;
  readonly frequencyKhz: number;
  readonly tampering: Tampering | undefined;
}

export interface Output {
  readonly port: number;
  transmissions: readonly Transmission[];
  notes: readonly Note[];
  /** The bytes of an EEPROM or status read. */
  data: Buffer;
  discardReason: string;
  /** The input has started a subsystem reset. */
  resetting: boolean;
  /** Why the input could not be handled or stored. */
  failure: string;
  /** In answer to a move of the clock. */
  nextDeadlineMs?: number | undefined;
  /** The endpoint that took the input. */
  endpoint?: number | undefined;
}

/** An output that is not ready: it waits for a commit, or comes from another process. */
export class Later {
  /** Whoever is given this sets it at once. It is called exactly once. */
  listener: (output: Output) => void = () => undefined;
}

/** The way from a port to the rest of one unit. It is bound once, and then used for every frame. */
export interface DriveRoute {
  ask(input: Input): Output | Later;
  /** For an input that needs no answer. What the drive sends in reaction comes unasked. */
  tell(input: Input): void;
}

/** Every field is there from the start, so that all inputs have one layout in V8. */
export function emptyInput(port: number, address: number, eepromAddress = 0): Input {
  return {
    port,
    peer: 0,
    address,
    eepromAddress,
    endpoint: undefined,
    eid: 0,
    deliveryIsCertain: false,
    packet: undefined,
    discarded: undefined,
    delivery: undefined,
    eepromRead: undefined,
    statusRead: undefined,
    enumerated: undefined,
    consumed: undefined,
    clockMs: undefined,
  };
}

export function emptyOutput(port: number, failure = ''): Output {
  return {
    port,
    transmissions: NONE,
    notes: NONE,
    data: EMPTY,
    discardReason: '',
    resetting: false,
    failure,
    nextDeadlineMs: undefined,
    endpoint: undefined,
  };
}
