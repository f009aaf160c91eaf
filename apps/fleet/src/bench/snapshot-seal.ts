import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { ApiError, Code } from '@vssd/api';
import { Committer, Registry, type Row, StoreOpener } from '@vssd/records';
import { Tenancy } from '@vssd/tenancy';

const KEY_ID = 'snapshots';

/**
 * The services take a snapshot's state unchecked, and anybody can work out a checksum. So where
 * tenants share the services, only a snapshot that this fleet has signed gets in.
 */
@Injectable()
export class SnapshotSeal implements OnModuleInit {
  private key?: string;

  constructor(
    @Inject(StoreOpener) private readonly stores: StoreOpener,
    @Inject(Tenancy) private readonly tenancy: Tenancy,
  ) {}

  async onModuleInit(): Promise<void> {
    if (!this.tenancy.options.signsSnapshots) return;
    const keys = new Registry<{ row: Row<string, null> }>(this.stores, 'keys', new Committer(), {
      revive: (row) => ({ row }),
    });
    await keys.load();
    const definition = randomBytes(32).toString('hex');
    const key =
      keys.find(KEY_ID) ?? keys.add({ id: KEY_ID, backplane: KEY_ID, definition, state: null });
    await keys.stored([key]);
    this.key = key.row.definition;
  }

  /** Undefined on a fleet that signs nothing. */
  sign(checksum: string): string | undefined {
    return this.key && createHmac('sha256', this.key).update(checksum).digest('hex');
  }

  check(checksum: string, signature = ''): void {
    const { isShared, options } = this.tenancy;
    if (!isShared || options.allowsUnsignedSnapshots) return;
    const [given, right] = [Buffer.from(signature), Buffer.from(this.sign(checksum) ?? '')];
    if (given.length > 0 && given.length === right.length && timingSafeEqual(given, right)) return;
    throw new ApiError(
      Code.PERMISSION_DENIED,
      'snapshot: was not signed by this fleet, which is shared; its operator can allow that with --allow-unsigned-snapshots',
    );
  }
}
