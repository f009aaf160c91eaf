/** Each list has one number for each drive, in the order in which they were named. */
export interface ExecOptions {
  /** The BMC's 7-bit SMBus address. */
  readonly as?: number;
  readonly eid: number;
  /** The bus number of the first drive. */
  readonly i2cBus: number;
  readonly bayBus?: readonly number[];
  readonly presenceGpio?: readonly number[];
  readonly powerGoodGpio?: readonly number[];
  /** The N of the first controller's /dev/nvmeN. */
  readonly nvmeNumber: number;
  /** Leaves the machine's own NVMe devices visible. */
  readonly hostNvme?: boolean;
  /** False leaves the EIDs to the program. */
  readonly assign: boolean;
  /** Leaves the links down and without a local EID, as Linux makes them. */
  readonly linksDown?: boolean;
  readonly verbose?: boolean;
}

/** Where a second series of numbers starts, such as 300 after the drives' 200 to 203. */
export const nextHundred = (first: number, drives: number): number =>
  first + 100 * Math.ceil(drives / 100);
