import type { DriveClient, DriveState } from '@vssd/client';

export interface ExecOptions {
  /** The controller's 7-bit SMBus address. */
  readonly as?: number;
  readonly eid: number;
  /** The bus number of the first drive. */
  readonly i2cBus: number;
  /** False leaves the EIDs to the program. */
  readonly assign: boolean;
  readonly verbose?: boolean;
}

/** A drive, as it was when exec started. */
export interface Target {
  readonly drive: DriveClient;
  readonly state: DriveState;
}
