import { type Drive as DriveMessage, invalid, quoted } from '@vssd/api';
import type { UnitDefinition } from '@vssd/api/internal';
import { realNow, type Row, shareHardware, unitIdOf, unitSeedOf } from '@vssd/records';
import {
  type DriveSpec,
  type EndpointSpec,
  type Hardware,
  type PortSpec,
  specOf,
  type UnitSpec,
} from '@vssd/spec';
import type { Physical, PhysicalState } from '../hardware/physical';
import { definitionOf } from '../hardware/view';

export interface DriveFacts {
  readonly tenant: string;
  readonly name: string;
  /** A Hardware in JSON, with its keys sorted. */
  hardware: string;
  shard: number;
  readonly createdMs: number;
  /** The id of the request that created it. */
  readonly requestId?: string;
}

/** A drive's time to live. It is measured on the real clock, even if the drive has a manual one. */
export interface Life {
  readonly ttlMs: number;
  readonly endMs: number;
}

export interface Move {
  readonly from: number;
  readonly to: number;
}

export interface DriveRecordState {
  /** A drive that is found half-created at start-up is deleted: nobody was told that it exists. */
  phase: 'creating' | 'ready' | 'deleting';
  labels: Record<string, string>;
  life?: Life;
  /** The reading of its backplane's manual clock. */
  clockMs?: number;
  readonly physical?: PhysicalState;
  /** Its backplane is on the way to another shard. */
  move?: Move;
}

/** One NVM Subsystem of a drive, as the services below know it. */
export interface DriveUnit {
  readonly id: string;
  readonly spec: UnitSpec;
}

const listed = (things: readonly { name: string }[]): string =>
  things.map(({ name }) => name).join(', ') || 'none';

/** A drive. It resolves the names that users give to its subsystems, ports and endpoints. */
export class Drive {
  readonly spec: DriveSpec;
  /** Set for a drive behind a gateway. */
  physical?: Physical;

  constructor(readonly row: Row<DriveFacts, DriveRecordState>) {
    shareHardware(row.definition);
    this.spec = specOf(row.definition.hardware);
  }

  get name(): string {
    return this.row.definition.name;
  }

  get hardware(): Hardware {
    return JSON.parse(this.row.definition.hardware) as Hardware;
  }

  /** What its identifiers derive from, until it is swapped or restored. */
  get seed(): string {
    return `${this.row.definition.tenant}/${this.name}`;
  }

  get shard(): number {
    return this.row.definition.shard;
  }

  get units(): DriveUnit[] {
    return this.spec.units.map((spec) => ({ id: unitIdOf(this.row.id, spec.index), spec }));
  }

  /** The time on its clock. */
  now(): number {
    return this.row.state.clockMs ?? realNow();
  }

  unit(index: number, field = 'subsystem'): DriveUnit {
    const { units } = this;
    const unit = units[index];
    if (!unit)
      throw invalid(
        `${field}: ${this.name} has no subsystem ${index}; it has ${units.length}, numbered from 0`,
      );
    return unit;
  }

  port(name: string, field = 'port'): { unit: DriveUnit; port: PortSpec } {
    // A carrier's subsystems share its SMBus, so that needs no prefix.
    const wanted = name === 'smbus' && this.spec.settings.carrierSlots > 0 ? '0/smbus' : name;
    for (const unit of this.units) {
      const port = unit.spec.ports.find((each) => each.name === wanted);
      if (port) return { unit, port };
    }
    throw invalid(
      `${field}: ${this.name} has no port ${quoted(name)}; it has ${listed(this.ports)}`,
    );
  }

  /** Without a name: the first on SMBus, or else the first of all. */
  endpoint(name: string, field = 'endpoint'): { unit: DriveUnit; endpoint: EndpointSpec } {
    for (const unit of this.units) {
      const { endpoints, smbus } = unit.spec;
      const endpoint =
        name === ''
          ? (smbus?.endpoints[0] ?? endpoints[0])
          : endpoints.find((each) => each.name === name);
      if (endpoint) return { unit, endpoint };
    }
    if (name === '') throw invalid(`${field}: ${this.name} has no Management Endpoint`);
    throw invalid(
      `${field}: ${this.name} has no endpoint ${quoted(name)}; it has ${listed(this.endpoints)}`,
    );
  }

  checkController({ spec }: DriveUnit, id: number, field = 'controller_id'): void {
    const last = spec.controllers.length - 1;
    if (id > last)
      throw invalid(
        `${field}: ${this.name} has no controller ${id}; it has ${last === 0 ? 'only 0' : `0 to ${last}`}`,
      );
  }

  unitDefinitions(): UnitDefinition[] {
    const { backplane, definition, state } = this.row;
    const { hardware, shard } = definition;
    return this.units.map(({ id, spec: { index } }) => {
      const seed = unitSeedOf(this.seed, index);
      return { id, backplane, seed, hardware, index, shard, clockMs: state.clockMs ?? 0 };
    });
  }

  toMessage(): DriveMessage {
    const { name, createdMs } = this.row.definition;
    const { life } = this.row.state;
    return {
      name,
      ...this.hardware,
      labels: this.row.state.labels,
      ttlMs: life?.ttlMs,
      expireTime: life && new Date(life.endMs),
      createTime: new Date(createdMs),
      ports: this.ports.map((port) => port.name),
      endpoints: this.endpoints.map((endpoint) => endpoint.name),
      ...(this.physical && definitionOf(this.physical)),
    };
  }

  private get ports(): PortSpec[] {
    return this.spec.units.flatMap(({ ports }) => ports);
  }

  private get endpoints(): EndpointSpec[] {
    return this.spec.units.flatMap(({ endpoints }) => endpoints);
  }
}
