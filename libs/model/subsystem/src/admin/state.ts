// What the Admin commands keep in the stored state. A new drive has only its namespaces.

/** The features that are one number each. What is absent has its default. */
export interface FeatureValues {
  arbitration?: number;
  powerManagement?: number;
  /** The temperature thresholds. Default: the warning temperature, and 0. */
  overKelvin?: number;
  underKelvin?: number;
}

/** Background work, in the time of `Device.poweredMs`, which stands still without main power. */
export interface Span {
  startMs: number;
  endMs: number;
}

export interface ControllerAdminState extends FeatureValues {
  /** What a reset restores. */
  saved?: FeatureValues;
  /** When the timestamp was 0, in the time of `Device.poweredMs`. */
  timestampZero?: number;
  timestampSet?: boolean;
  /** Host metadata in base64, by feature and namespace. */
  metadata?: Record<string, string>;
  errorCount?: number;
  /** The newest first. */
  errors?: { status: number; nsid: number; inBand: boolean }[];
  changedNamespaces?: number[];
  selfTest?: Span & { code: number; namespaces: number[] };
  /** The newest first. */
  selfTestResults?: { code: number; outcome: number; powerOnHours: number }[];
  selfTestFails?: boolean;
  /** How many captures of each kind there have been. */
  hostTelemetry?: number;
  controllerTelemetry?: number;
  telemetryAvailable?: boolean;
}

/** A run of bytes of a firmware image that has arrived, with its CRC-32C. */
export interface ImagePart {
  start: number;
  end: number;
  crc: number;
}

export interface Download {
  /** The controller that got the last piece. Its reset discards the download. */
  controllerId: number;
  /** In order. Parts that touch are joined. */
  parts: ImagePart[];
  /** The first bytes of the image, in hex. */
  head: string;
}

export interface SanitizeState {
  cdw10: number;
  /** A value of SanitizeStatus. */
  status: number;
  running?: Span;
  /** Some sanitize has succeeded, and nothing is ever written. */
  erased?: boolean;
}

export interface NamespaceState {
  id: number;
  blocks: number;
  /** An index into BLOCK_BYTES. */
  format: number;
  /** Those that it is attached to. Default: all. */
  controllers?: number[];
  /** It can be attached to only one controller at a time. */
  private?: boolean;
}

export interface AdminState {
  download?: Download;
  /** The latest sanitize. */
  sanitize?: SanitizeState;
  /** The test's wish that sanitizes fail. */
  sanitizeFails?: boolean;
  /** What Lockdown has prohibited. */
  prohibited?: string[];
}
