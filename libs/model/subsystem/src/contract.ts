import type { EndpointEffect } from '@vssd/endpoint';
import type { PowerState } from '@vssd/reset';

export type { Arrival } from '@vssd/endpoint';

export interface HostCommand {
  readonly opcode: number;
  readonly nsid: number;
  readonly cdw10: number;
  readonly cdw11: number;
  readonly cdw12: number;
  readonly cdw13: number;
  readonly cdw14: number;
  readonly cdw15: number;
  readonly data: Buffer;
  readonly readLength: number;
}

export interface HostCompletion {
  readonly status: number;
  readonly result: number;
  readonly data: Buffer;
}

/** The caller checks the ranges. */
export interface DeviceConditions {
  readonly temperatureCelsius?: number;
  readonly sparePercent?: number;
  readonly lifeUsedPercent?: number;
  readonly enabled?: boolean;
  readonly fatal?: boolean;
  readonly degraded?: boolean;
  readonly readOnly?: boolean;
  readonly backupFailed?: boolean;
  readonly telemetryAvailable?: boolean;
  readonly selfTestFails?: boolean;
  readonly sanitizeFails?: boolean;
  readonly functional?: boolean;
  readonly resetRequired?: boolean;
  readonly sensor?: 'ok' | 'stale' | 'failed';
}

export type Effect =
  | EndpointEffect
  /** There is no completion if a reset took the command with it. */
  | {
      readonly kind: 'complete';
      readonly ticket: number;
      readonly completion: HostCompletion | undefined;
    }
  /** A Reset command was accepted. */
  | { readonly kind: 'reset' };

/** The host cannot do this now, for the reason in the message. Nothing has changed. */
export class HostError extends Error {}

/** Bytes as a poll would return them: the NSHDS, and a CHDS for each controller. */
export interface HealthView {
  readonly subsystem: Buffer;
  readonly controllers: Buffer[];
}

export interface SubsystemView {
  readonly power: PowerState;
  readonly firmware: string;
  readonly namespaces: {
    readonly nsid: number;
    readonly blocks: number;
    readonly blockBytes: number;
    /** In hex. */
    readonly nguid: string;
    readonly controllerIds: number[];
  }[];
  /** By EndpointSpec.index. */
  readonly endpoints: {
    readonly mtu: number;
    /** 0 on PCIe. */
    readonly frequencyKhz: number;
    readonly stateFlags: number;
    /** Values of SlotCode. */
    readonly slots: number[];
    readonly health: HealthView;
  }[];
  readonly controllers: {
    readonly enabled: boolean;
    readonly ready: boolean;
    readonly fatal: boolean;
    readonly shutdownStatus: number;
    readonly temperatureCelsius: number;
    readonly sparePercent: number;
    readonly lifeUsedPercent: number;
    readonly health: HealthView;
  }[];
}
