import { type ControllerSpec, PCIE_PAYLOAD_BYTES, type PciePortSpec } from '@vssd/spec';
import type { Device } from '../device';
import type { Outcome } from '../outcome';

/** An address space of a controller's PCIe function. Ranges are checked by the caller. */
export interface Space {
  readonly size: number;
  /** The bytes from offset 0 on; the rest reads as zeros. */
  image(device: Device, controller: ControllerSpec): Buffer;
  /** Reads that reach this far are denied. */
  readonly readableBytes: number;
  write(device: Device, controller: ControllerSpec, offset: number, data: Buffer): Outcome;
}

/** The Max Payload Size, as n in 128 << n. */
export const PAYLOAD_CODE = Math.log2(PCIE_PAYLOAD_BYTES / 128);

/** The highest speed of a port, of which 1 is 2.5 GT/s. */
export const topSpeed = ({ speeds }: PciePortSpec): number => 32 - Math.clz32(speeds);
