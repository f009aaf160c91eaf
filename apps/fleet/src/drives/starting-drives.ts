import { Inject, Injectable } from '@nestjs/common';
import { BatchCreateDrivesRequest } from '@vssd/api';
import { applyDrives } from '@vssd/fleet-file';
import { type AfterListening, whileUnavailable } from '@vssd/grpc';
import { Lifetime } from '@vssd/process';
import { FleetFile } from '@vssd/server';
import { DEFAULT_TENANT } from '@vssd/tenancy';
import { Fleet } from '../fleet';

/** Creates the drives of `--fleet` for the tenant `default`. The fleet is ready once they answer. */
@Injectable()
export class StartingDrives implements AfterListening {
  constructor(
    @Inject(FleetFile) private readonly file: FleetFile,
    @Inject(Fleet) private readonly fleet: Fleet,
    @Inject(Lifetime) private readonly lifetime: Lifetime,
  ) {}

  async afterListening(): Promise<void> {
    const { drives } = this.file;
    const [first] = drives;
    if (!first) return;
    const api = this.fleet.apiOf(DEFAULT_TENANT);
    const fleet = {
      batchCreateDrives: (request: object) =>
        api.fleet.batchCreateDrives(BatchCreateDrivesRequest.fromPartial(request)),
    };
    // The other services may still be starting.
    await whileUnavailable(this.lifetime.stopping, async () => {
      await applyDrives({ api: { fleet } }, drives);
      await api.device.inspectDrive({ drive: first.name });
    });
  }
}
