import { EMPTY, type Field, hexNumber } from '@vssd/wire';

export type Fields = Readonly<Record<string, Field<unknown>>>;

/** One answer of a drive. */
export interface ReadingPart {
  readonly bytes: Buffer;
  /** The fields that are known in it. */
  readonly fields: Fields;
  /** For an answer that is a list, or that several answers make up: what it says, by name. */
  readonly facts?: Readonly<Record<string, string>>;
}

/** The names of the parts. Controllers count by position, as their ids differ between makes. */
export const PartName = {
  subsystem: 'subsystem information',
  health: 'subsystem health',
  controllers: 'controller list',
  commands: 'optional commands',
  enclosure: 'enclosure configuration',
  vpd: 'VPD',
  port: (port: string) => `${port} information`,
  mctp: (port: string) => `${port} MCTP`,
  uuid: (port: string) => `${port} UUID`,
  controller: (index: number) => `controller ${index} information`,
  controllerHealth: (index: number) => `controller ${index} health`,
  identify: (index: number) => `controller ${index} identify`,
  namespaces: (index: number) => `controller ${index} namespaces`,
  log: (index: number, page: number) => `controller ${index} log ${hexNumber(page)}`,
  namespace: (nsid: number) => `namespace ${nsid} identify`,
  descriptors: (nsid: number) => `namespace ${nsid} descriptors`,
};

/** What MCTP control tells of a port. */
export interface PortShape {
  readonly endpoints: number;
  readonly separateBridge: boolean;
  readonly bindingVersion?: string;
  readonly otherMessageTypes: number[];
  readonly staticEid?: number;
}

/** All the answers of one NVM Subsystem. */
export class Reading {
  readonly parts = new Map<string, ReadingPart>();
  /** The parts that were not asked for or not let through, each with the reason. */
  readonly unread = new Map<string, string>();
  /** By Port Identifier, such as `pcie0`. */
  readonly portNames: string[] = [];
  readonly shapes = new Map<string, PortShape>();
  /** The active namespaces of each controller. */
  readonly controllers: { readonly id: number; nsids: number[] }[] = [];
  nsids: number[] = [];
  /** The first controller's log pages. */
  pages: number[] = [];
  /** The port that was asked. */
  via = '';

  /** Empty if the drive gave none, which a structure reads as zeros. */
  bytes(name: string): Buffer {
    return this.parts.get(name)?.bytes ?? EMPTY;
  }

  has(name: string): boolean {
    return this.bytes(name).length > 0;
  }

  setFacts(name: string, facts: Record<string, string>): void {
    this.parts.set(name, { bytes: EMPTY, fields: {}, facts });
  }
}
