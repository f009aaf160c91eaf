import { setImmediate } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import type * as api from '@vssd/api';
import { ApiError, Code, invalid, precondition, quoted } from '@vssd/api';
import { Labels, Name, parsed } from '@vssd/spec';
import { at } from '@vssd/wire';
import { checkLength, required } from '../checks';
import { Locks } from '../locks';
import type { Scope } from '../scope';
import type { Drive } from './drive';
import { checkBackplanes, checked, type Wanted, wantedOf } from './wanted';

export const MAX_BATCH_DRIVES = 1000;
export const MAX_PAGE_SIZE = 1000;
const DEFAULT_PAGE_SIZE = 100;
/** A page ends early at about this size, to stay below gRPC's default limit of 4 MiB. */
const MAX_PAGE_BYTES = 1024 * 1024;

type CreateOptions = Partial<Omit<api.BatchCreateDrivesRequest, 'drives'>> & { requestId: string };

function nameOfToken(token: string): string {
  const name = Buffer.from(token, 'base64url').toString();
  if (token !== '' && (!Name.safeParse(name).success || tokenOf(name) !== token)) {
    throw invalid('page_token: is not one that this list returned');
  }
  return name;
}

const tokenOf = (name: string): string => Buffer.from(name).toString('base64url');

export class FleetApi implements api.Rpc<api.FleetServiceService> {
  private readonly locks = new Locks();

  constructor(private readonly scope: Scope) {}

  createDrive(request: api.CreateDriveRequest): Promise<api.CreateDriveResponse> {
    return this.scope.requests.once('CreateDrive', request, async () => {
      const wanted = wantedOf(required('drive', request.drive), 'drive');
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
        return wantedOf(drive, `drives[${index}]`);
      });
      return this.create(wanted, request);
    });
  }

  async getDrive({ name }: api.GetDriveRequest): Promise<api.GetDriveResponse> {
    const drive = this.scope.directory.get(name, 'name');
    await this.scope.inventory.records.stored([drive]);
    return { drive: drive.toMessage() };
  }

  async listDrives({
    pageSize,
    pageToken,
    labels,
  }: api.ListDrivesRequest): Promise<api.ListDrivesResponse> {
    if (pageSize < 0) throw invalid('page_size: must not be negative');
    const limit = Math.min(pageSize || DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE);
    const wanted = Object.entries(labels);
    const page: Drive[] = [];
    let [bytes, nextPageToken] = [0, ''];
    for (const drive of this.scope.directory.after(nameOfToken(pageToken))) {
      const { definition, state } = drive.row;
      if (!wanted.every(([key, value]) => state.labels[key] === value)) continue;
      if (page.length === limit || bytes > MAX_PAGE_BYTES) {
        nextPageToken = tokenOf(at(page, page.length - 1).name);
        break;
      }
      page.push(drive);
      bytes += definition.hardware.length + JSON.stringify(state.labels).length;
    }
    await this.scope.inventory.records.stored(page);
    return { drives: page.map((drive) => drive.toMessage()), nextPageToken };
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
      const drive = directory.get(request.name, 'name');
      if (drive.physical?.connection)
        throw precondition(`${drive.name} is physical; take it out of its gateway's configuration`);
      await inventory.delete([drive]);
      return {};
    });
  }

  /** One at a time, so that no request meets a drive that another has half created. */
  private create(wanted: Wanted[], options: CreateOptions): Promise<api.BatchCreateDrivesResponse> {
    const { directory, inventory, tenant, runtime } = this.scope;
    return this.locks.with('create', async () => {
      // Without Redis nothing below waits, and a run of batches would keep other tenants out.
      if (runtime.tenancy.isShared && wanted.length > 1) await setImmediate();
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
        if (!this.wasCreatedBy(drive, options)) this.label(drive, at(wanted, index).labels);
      }
      await inventory.records.stored(drives);
      return { drives: drives.map((drive) => drive.toMessage()), existingCount };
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
