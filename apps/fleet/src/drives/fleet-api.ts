import { setImmediate } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type * as api from '@vssd/api';
import { ApiError, Code, invalid, precondition, quoted } from '@vssd/api';
import { Labels, parsed } from '@vssd/spec';
import { at } from '@vssd/wire';
import { checked, checkLength, required } from '../checks';
import { Locks } from '../locks';
import type { Scope } from '../scope';
import type { Drive } from './drive';
import { lifeOf } from './expiry';
import { pageOf } from './listing';
import { selected } from './selection';
import { checkBackplanes, type Wanted, wantedOf } from './wanted';

const MAX_BATCH_DRIVES = 1000;

type CreateOptions = Partial<Omit<api.BatchCreateDrivesRequest, 'drives'>> & { requestId: string };

function deletable(drive: Drive): Drive {
  if (drive.physical?.connection)
    throw precondition(`${drive.name} is physical; take it out of its gateway's configuration`);
  return drive;
}

export class FleetApi implements api.Rpc<api.FleetServiceService> {
  private readonly locks = new Locks();

  constructor(private readonly scope: Scope) {}

  createDrive(request: api.CreateDriveRequest): Promise<api.CreateDriveResponse> {
    return this.scope.requests.once('CreateDrive', request, async () => {
      const wanted = this.wanted(required('drive', request.drive), 'drive');
      return { drive: at((await this.create([wanted], request)).drives, 0) };
    });
  }

  batchCreateDrives(request: api.BatchCreateDrivesRequest): Promise<api.BatchCreateDrivesResponse> {
    return this.scope.requests.once('BatchCreateDrives', request, () => {
      checkLength('drives', request.drives, 0, MAX_BATCH_DRIVES);
      const names = new Set<string>();
      const wanted = request.drives.map((drive, index) => {
        if (names.size === names.add(drive.name).size)
          throw invalid(`drives[${index}].name: ${quoted(drive.name)} is given twice`);
        return this.wanted(drive, `drives[${index}]`);
      });
      return this.create(wanted, request);
    });
  }

  async getDrive({ name }: api.GetDriveRequest): Promise<api.GetDriveResponse> {
    const drive = this.scope.directory.get(name, 'name');
    await this.scope.inventory.records.stored([drive]);
    return { drive: drive.toMessage() };
  }

  async listDrives(request: api.ListDrivesRequest): Promise<api.ListDrivesResponse> {
    const { page, nextPageToken, totalSize } = pageOf(this.scope.directory, request);
    await this.scope.inventory.records.stored(page);
    return { drives: page.map((drive) => drive.toMessage()), nextPageToken, totalSize };
  }

  async updateDrive({
    drive: given,
    updateMask = [],
  }: api.UpdateDriveRequest): Promise<api.UpdateDriveResponse> {
    const { name, labels } = required('drive', given);
    const fixed = updateMask.find((path) => path !== 'labels');
    if (fixed !== undefined)
      throw invalid(`update_mask: only labels can be changed, not ${quoted(fixed)}`);
    const drive = this.scope.directory.get(name, 'drive.name');
    if (drive.physical)
      throw precondition(
        `${name} is physical, and has its labels from its gateway's configuration`,
      );
    this.label(
      drive,
      checked('drive.labels', () => parsed(Labels, labels)),
    );
    await this.scope.inventory.records.stored([drive]);
    return { drive: drive.toMessage() };
  }

  deleteDrive(request: api.DeleteDriveRequest): Promise<api.DeleteDriveResponse> {
    const { directory, inventory, requests } = this.scope;
    return requests.once('DeleteDrive', request, async () => {
      const missing = directory.find(request.name)?.row.state.phase !== 'ready';
      if (missing && request.allowMissing && request.name !== '') return {};
      await inventory.delete([deletable(directory.get(request.name, 'name'))]);
      return {};
    });
  }

  batchDeleteDrives(request: api.BatchDeleteDrivesRequest): Promise<api.BatchDeleteDrivesResponse> {
    const { directory, inventory, requests } = this.scope;
    return requests.once('BatchDeleteDrives', request, async () => {
      const drives = [...new Set(selected(directory, request))]
        .filter(
          (name) => !request.allowMissing || directory.find(name)?.row.state.phase === 'ready',
        )
        .map((name) => deletable(directory.get(name, 'drives')));
      await inventory.delete(drives);
      return { deletedCount: drives.length };
    });
  }

  async renewDrives(request: api.RenewDrivesRequest): Promise<api.RenewDrivesResponse> {
    const { directory, inventory, tenant } = this.scope;
    const renewals = [...new Set(selected(directory, request))].flatMap((name) => {
      const drive = directory.get(name, 'drives');
      if (drive.physical) return [];
      // The limit may have been lowered since the drive got its time.
      const own = Math.min(drive.row.state.life?.ttlMs ?? 0, tenant.limits.ttlSeconds * 1000);
      return { drive, life: lifeOf(tenant, request.ttlMs ?? own, 'ttl_ms') };
    });
    for (const { drive, life } of renewals) inventory.renew(drive, life);
    await inventory.records.stored(renewals.map(({ drive }) => drive));
    return { renewedCount: renewals.length };
  }

  private wanted(drive: api.Drive, field: string): Wanted {
    return {
      ...wantedOf(drive, field),
      life: lifeOf(this.scope.tenant, drive.ttlMs, `${field}.ttl_ms`),
    };
  }

  private async create(
    wanted: Wanted[],
    options: CreateOptions,
  ): Promise<api.BatchCreateDrivesResponse> {
    const { drives, existingCount } = await this.createInTurn(wanted, options);
    await this.scope.clocks.catchUp(drives);
    return { drives: drives.map((drive) => drive.toMessage()), existingCount };
  }

  /** One at a time, so that no request meets a drive that another has half created. */
  private createInTurn(
    wanted: Wanted[],
    options: CreateOptions,
  ): Promise<{ drives: Drive[]; existingCount: number }> {
    const { directory, inventory, tenant, tenancy } = this.scope;
    return this.locks.with('create', async () => {
      // Without Redis nothing here does I/O, so yield, or a run of batches would block other
      // tenants.
      if (tenancy.isShared && wanted.length > 1) await setImmediate();
      const existing = wanted.map((each) => this.existing(each, options));
      const fresh = wanted.filter((_, index) => !existing[index]);
      const existingCount = existing.filter(
        (drive) => drive && !this.wasCreatedBy(drive, options),
      ).length;
      if (fresh.length > 0) tenant.check('drives', directory.size + fresh.length);
      checkBackplanes(directory, fresh);
      if (options.validateOnly) return { drives: [], existingCount };

      const created = (await inventory.create(directory, fresh, options.requestId)).values();
      const drives = existing.map((drive) => drive ?? (created.next().value as Drive));
      for (const [index, drive] of drives.entries()) {
        if (!existing[index] || this.wasCreatedBy(drive, options)) continue;
        const { labels, life } = at(wanted, index);
        this.label(drive, labels);
        inventory.renew(drive, life);
      }
      await inventory.records.stored(drives);
      return { drives, existingCount };
    });
  }

  private wasCreatedBy({ row }: Drive, { requestId }: CreateOptions): boolean {
    return row.definition.requestId === requestId;
  }

  private existing({ name, hardware, spec }: Wanted, options: CreateOptions): Drive | undefined {
    const drive = this.scope.directory.find(name);
    if (!drive) return undefined;
    if (drive.physical || (!options.allowExisting && !this.wasCreatedBy(drive, options))) {
      throw new ApiError(Code.ALREADY_EXISTS, `the drive ${name} exists already`);
    }
    if (
      drive.row.definition.hardware !== hardware &&
      !isDeepStrictEqual(drive.spec.settings, spec.settings)
    ) {
      throw new ApiError(
        Code.ALREADY_EXISTS,
        `the drive ${name} exists with other hardware; delete it first`,
      );
    }
    return drive;
  }

  private label(drive: Drive, labels: Record<string, string>): void {
    if (isDeepStrictEqual(drive.row.state.labels, labels)) return;
    drive.row.state.labels = labels;
    this.scope.inventory.records.touch(drive);
  }
}
