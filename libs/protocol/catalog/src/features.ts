import { METADATA_BYTES, TimestampData } from '@vssd/nvme-mi';

export interface FeatureDescriptor {
  /** FID */
  readonly id: number;
  /** The size of its data structure. Default: it has none. */
  readonly bytes?: number;
  readonly perNamespace?: true;
  /** A management controller may get it, but not set it. */
  readonly hostSetsOnly?: true;
  /** Dword 11 of Get Features can ask it to generate default data, so a get may change the drive. */
  readonly getMayGenerate?: true;
}

const METADATA = { bytes: METADATA_BYTES, getMayGenerate: true } as const;

export const Features = {
  arbitration: { id: 0x01, hostSetsOnly: true },
  powerManagement: { id: 0x02 },
  temperatureThreshold: { id: 0x04 },
  timestamp: { id: 0x0e, bytes: TimestampData.size },
  enhancedControllerMetadata: { id: 0x7d, ...METADATA },
  controllerMetadata: { id: 0x7e, ...METADATA },
  namespaceMetadata: { id: 0x7f, ...METADATA, perNamespace: true },
} as const satisfies Record<string, FeatureDescriptor>;

export function featureWith(id: number): FeatureDescriptor | undefined {
  return Object.values(Features).find((feature) => feature.id === id);
}
