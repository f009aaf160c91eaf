import type { Discard } from '@vssd/wire';

/** An MCTP packet with the physical addresses that its frame gives it. */
export interface Addressed {
  readonly source: number;
  readonly target: number;
  /** PCIe can also send to every device, or to the root complex. `target` then means nothing. */
  readonly delivery: 'target' | 'everyone' | 'root';
  readonly packet: Buffer;
}

export type FramingError = 'bad-frame' | 'bad-pec' | 'bad-tlp' | 'not-mctp';

/**
 * How MCTP travels on one kind of port. Code that is the same for every kind asks the binding, and
 * does not test for the kind. An address is 7 bits on SMBus, and a routing ID on PCIe.
 */
export interface Binding {
  /** As a drive's settings spell it. */
  readonly kind: 'smbus' | 'pcie';
  /** What messages to users call the port, and one frame of it. */
  readonly name: string;
  readonly aFrame: string;
  /** The Port Type of NVMe-MI, which is also the API's PortKind. */
  readonly portType: number;
  readonly addressBytes: number;
  /** Where a BMC is unless it says otherwise, and where it may be. */
  readonly bmcAddress: {
    readonly usual: number;
    readonly lowest: number;
    readonly highest: number;
  };
  /** The drives of a backplane share one bus. Otherwise each port has a link of its own. */
  readonly isShared: boolean;
  /** The sender of a frame learns whether it was taken, and the receiver can refuse it. */
  readonly acknowledges: boolean;
  /** A transfer can also read. */
  readonly reads: boolean;
  /** It has a clock frequency that a BMC can configure. */
  readonly hasFrequency: boolean;
  /** The bus owner finds its devices by MCTP's discovery messages. */
  readonly hasDiscovery: boolean;
  /** The largest payload of a packet, and what every MTU must be a multiple of. */
  readonly maxMtu: number;
  readonly mtuStep: number;

  encode(source: number, target: number, packet: Buffer, delivery?: Addressed['delivery']): Buffer;
  decode(frame: Buffer): Addressed | Discard<FramingError>;
  /** Spoils the checksum of a frame, if frames have one. */
  corrupt(frame: Buffer): void;
  /** An address as users are shown it. */
  describe(address: number): string;
  /** An address as MCTP control messages and NVMe-MI write it, and back. */
  toMessageForm(address: number): number;
  fromMessageForm(address: number): number;
}
