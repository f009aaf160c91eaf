// How drives are created and deleted.
//
// A drive has a record here and one in each service, and no write covers them all. So the record
// here goes first and holds a phase: `creating`, `ready` or `deleting`. Clients see only ready
// drives. A record that is loaded in another phase was cut short by a crash: its drive is removed
// from every service, which is safe to repeat, and the record is deleted last.
import { randomUUID } from 'node:crypto';
import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { Code, hasCode, messageOf, unavailable } from '@vssd/api';
import type { ProvisionRequest, RemoveRequest } from '@vssd/api/internal';
import { Peers, portServicesOf, whileUnavailable } from '@vssd/grpc';
import { Lifetime, Log } from '@vssd/process';
import { Committer, Registry, StoreOpener } from '@vssd/records';
import { at } from '@vssd/wire';
import { HARDWARE_SHARD, withHardware } from '../hardware/peers';
import { Physical } from '../hardware/physical';
import { Placement } from '../shards/placement';
import { Directory } from './directory';
import { Drive, type Life } from './drive';
import { Expiry } from './expiry';
import type { Wanted } from './wanted';

interface Provisioned {
  provision(request: ProvisionRequest): Promise<unknown>;
  remove(request: RemoveRequest): Promise<unknown>;
}

/** The most drives in one call to a service. */
const CHUNK = 500;

/** 60 random bits. */
const newId = (): string => randomUUID().replace(/^(.{8})-(.{4})-.(.{3}).*/, '$1$2$3');

const isMoving = ({ row }: Drive): boolean => row.state.move !== undefined;

/** The records of all drives, of every tenant. */
@Injectable()
export class Inventory implements OnModuleInit, OnApplicationBootstrap {
  readonly records: Registry<Drive>;
  /** The services of every drive, physical ones too. */
  readonly peers: Peers;
  private readonly directories = new Map<string, Directory>();
  private readonly expiry = new Expiry((drives) => this.expire(drives));

  constructor(
    @Inject(StoreOpener) stores: StoreOpener,
    @Inject(Peers) private readonly services: Peers,
    @Inject(Placement) readonly placement: Placement,
    @Inject(Lifetime) private readonly lifetime: Lifetime,
    @Inject(Log) private readonly log: Log,
  ) {
    this.records = new Registry<Drive>(stores, 'fleet', new Committer(), {
      revive: (row) => {
        const drive = new Drive(row);
        if (row.state.physical) {
          drive.physical = new Physical(drive.name, drive.unit(0).spec, row.state.physical, {
            touch: () => this.records.touch(drive),
            stored: () => this.records.stored([drive]),
          });
        }
        if (row.status === 'stored' && row.state.phase !== 'ready')
          setImmediate(() => this.cleanUpLater([drive]));
        else this.directory(row.definition.tenant).add(drive);
        this.expiry.watch(drive);
        return drive;
      },
      retire: (drive, why) => {
        drive.physical?.retire(why);
        const directory = this.directory(drive.row.definition.tenant);
        directory.remove(drive);
        this.expiry.forget(drive);
        if (drive.row.status === 'lost') directory.reloadingIds.set(drive.name, drive.row.id);
      },
    });
    this.peers = withHardware(services, this.records);
  }

  onModuleInit(): Promise<void> {
    return this.records.load();
  }

  /** Once the services of this process have loaded: deletes what expired while it was down. */
  onApplicationBootstrap(): void {
    this.expiry.sweep();
  }

  renew(drive: Drive, life: Life | undefined): void {
    if (!life && !drive.row.state.life) return;
    drive.row.state.life = life;
    this.records.touch(drive);
    this.expiry.watch(drive);
  }

  directory(tenant: string): Directory {
    let directory = this.directories.get(tenant);
    if (!directory) {
      directory = new Directory(
        tenant,
        (id) => this.records.whyMissing(id).code === Code.UNAVAILABLE,
      );
      this.directories.set(tenant, directory);
    }
    return directory;
  }

  /** The drives of a drive's backplane, if that has a name; also those that are being created. */
  neighboursOf({ row, spec }: Drive): readonly Drive[] {
    const { backplane } = spec.settings;
    return backplane === undefined
      ? []
      : this.directory(row.definition.tenant).onBackplane(backplane);
  }

  /** All of the drives are created, or none. Their names are taken at once. */
  async create(
    directory: Directory,
    wanted: readonly Wanted[],
    requestId: string,
  ): Promise<Drive[]> {
    for (const { backplane } of wanted.map(({ spec }) => spec.settings)) {
      if (backplane !== undefined && directory.onBackplane(backplane).some(isMoving))
        throw unavailable(`the backplane ${backplane} is moving to another shard`);
    }
    const nextShard = this.placement.roundRobin();
    const drives = wanted.map((each) => this.record(directory, each, requestId, nextShard));
    try {
      await this.records.stored(drives);
      await this.inServices(drives, (service, some) =>
        service.provision({ units: some.flatMap((drive) => drive.unitDefinitions()) }),
      );
      this.setPhase(drives, 'ready');
      await this.records.stored(drives);
      return drives;
    } catch (error) {
      this.withdraw(drives);
      this.cleanUpLater(drives);
      throw error;
    }
  }

  /**
   * Once this is stored the drives are gone. A service that is down is cleaned up when it returns.
   */
  async delete(drives: readonly Drive[]): Promise<void> {
    this.withdraw(drives);
    await this.records.stored(drives);
    try {
      await this.cleanUp(drives);
    } catch (error) {
      if (!hasCode(error, Code.UNAVAILABLE)) throw error;
      this.cleanUpLater(drives);
    }
  }

  /** A deletion that cannot be stored brings the record back, and it expires again. */
  private expire(drives: readonly Drive[]): void {
    const { log } = this;
    for (const { row } of drives) this.directory(row.definition.tenant).expired++;
    log.info({ drives: drives.length }, 'drives have expired');
    this.delete(drives).catch((error: unknown) => {
      log.warn({ cause: messageOf(error) }, 'expired drives are not deleted yet');
    });
  }

  private record(
    directory: Directory,
    { name, hardware, labels, life, spec, physical }: Wanted,
    requestId: string,
    nextShard: () => number,
  ): Drive {
    const { backplane, clock } = spec.settings;
    const [neighbour] = backplane === undefined ? [] : directory.onBackplane(backplane);
    const id = newId();
    const shard = physical ? HARDWARE_SHARD : (neighbour?.shard ?? nextShard());
    return this.records.add({
      id,
      backplane: neighbour?.row.backplane ?? id,
      definition: {
        tenant: directory.tenant,
        name,
        hardware,
        shard,
        createdMs: Date.now(),
        requestId: requestId || undefined,
      },
      state: {
        phase: 'creating',
        labels,
        physical,
        life,
        clockMs: clock === 'manual' ? (neighbour?.row.state.clockMs ?? 0) : undefined,
      },
    });
  }

  private setPhase(drives: readonly Drive[], phase: Drive['row']['state']['phase']): void {
    for (const drive of drives) {
      drive.row.state.phase = phase;
      this.records.touch(drive);
    }
  }

  private withdraw(drives: readonly Drive[]): void {
    this.setPhase(drives, 'deleting');
    for (const drive of drives) this.directory(drive.row.definition.tenant).remove(drive);
  }

  private async cleanUp(drives: readonly Drive[]): Promise<void> {
    // A record whose write failed is read again, and its stored phase then decides what happens to
    // the drive.
    const known = drives.filter(({ row }) => row.status !== 'lost');
    if (known.some(isMoving)) throw unavailable('a drive is cleaned up once it has moved');
    await this.inServices(known, (service, some) =>
      service.remove({ units: some.flatMap(({ units }) => units.map(({ id }) => id)) }),
    );
    for (const drive of known) this.records.delete(drive);
    await this.records.stored(known);
  }

  private cleanUpLater(drives: readonly Drive[]): void {
    const { lifetime, log } = this;
    whileUnavailable(lifetime.stopping, () => this.cleanUp(drives)).catch((error: unknown) => {
      log.warn(
        { err: error, drives: drives.length },
        'deleted drives are left to be cleaned up at the next start',
      );
    });
  }

  /** Calls each service that has a part in these drives. It fails only once every call has ended. */
  private async inServices(
    drives: readonly Drive[],
    call: (service: Provisioned, drives: Drive[]) => Promise<unknown>,
  ): Promise<void> {
    const peers = this.services;
    for (let start = 0; start < drives.length; start += CHUNK) {
      const shares = new Map<Provisioned, Drive[]>();
      for (const drive of drives.slice(start, start + CHUNK)) {
        const { shard, spec, physical } = drive;
        if (physical) continue;
        const ports = portServicesOf(peers, at(spec.units, 0), shard);
        for (const service of [
          peers.reset(),
          ...ports,
          peers.bridge(shard),
          peers.subsystem(shard),
        ]) {
          if (!shares.get(service)?.push(drive)) shares.set(service, [drive]);
        }
      }
      const results = await Promise.allSettled(
        Array.from(shares, ([service, some]) => call(service, some)),
      );
      for (const result of results) if (result.status === 'rejected') throw result.reason;
    }
  }
}
