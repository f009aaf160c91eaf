import type { Metadata } from '@grpc/grpc-js';
import { Inject, Injectable, type OnApplicationBootstrap, type OnModuleInit } from '@nestjs/common';
import { type Caller, type Gate, type Pass, Runtime } from '@vssd/grpc';
import { authorizationOf, unauthenticated } from '@vssd/tenancy';
import { SnapshotSeal } from './bench/snapshot-seal';
import { Clocks } from './device/clocks';
import { Inventory } from './drives/inventory';
import { type PublicApi, publicApiOf } from './public-api';
import { RequestLog } from './request-log';
import type { Scope } from './scope';
import { ShardApi } from './shards/shard-api';
import { sampleTenants } from './tenants/metrics';
import { Tenant } from './tenants/tenant';
import { PortLinks } from './traffic/port-links';

/** The fleet service: it finds out who calls, and gives them the API over their own drives. */
@Injectable()
export class Fleet implements Gate, OnModuleInit, OnApplicationBootstrap {
  readonly shards: ShardApi;
  private readonly inventory: Inventory;
  private readonly seal: SnapshotSeal;
  private readonly tenants = new Map<string, { scope: Scope; api: PublicApi }>();
  /** The streams that are open, each with its tenant's name. */
  private readonly streams = new Map<Caller, string>();

  constructor(@Inject(Runtime) private readonly runtime: Runtime) {
    const { tenancy, metrics } = runtime;
    this.inventory = new Inventory(runtime);
    this.shards = new ShardApi(runtime, this.inventory);
    this.seal = new SnapshotSeal(runtime);
    tenancy.onChange(() => {
      for (const [caller, name] of this.streams) {
        if (tenancy.find(caller.authorization) !== name)
          caller.end(unauthenticated('the token has been withdrawn'));
      }
    });
    if (metrics) sampleTenants(metrics, () => tenancy.names.map((name) => this.of(name).scope));
  }

  async onModuleInit(): Promise<void> {
    await Promise.all([this.inventory.load(), this.seal.load()]);
    this.shards.drainer.start();
  }

  onApplicationBootstrap(): void {
    this.inventory.startExpiry();
  }

  /** Checks a caller's token and limits. The pass must be released when the call is over. */
  admit(caller: Caller): Pass & { readonly api: PublicApi } {
    const name = this.runtime.tenancy.tenantOf(caller.authorization);
    const { scope, api } = this.of(name);
    const pass = scope.tenant.admit(caller.streaming);
    if (caller.streaming) this.streams.set(caller, name);
    const release = (): void => {
      this.streams.delete(caller);
      pass.release();
    };
    return { ...pass, release, api };
  }

  /** For a gRPC call that has been admitted. */
  apiFor(metadata: Metadata): PublicApi {
    return this.apiOf(this.runtime.tenancy.tenantOf(authorizationOf(metadata)));
  }

  apiOf(tenant: string): PublicApi {
    return this.of(tenant).api;
  }

  private of(name: string): { scope: Scope; api: PublicApi } {
    const known = this.tenants.get(name);
    if (known) return known;
    const { runtime, inventory, seal } = this;
    const scope: Scope = {
      runtime,
      peers: inventory.peers,
      inventory,
      seal,
      tenant: new Tenant(name, runtime.tenancy),
      directory: inventory.directory(name),
      clocks: new Clocks(inventory.directory(name), inventory),
      requests: new RequestLog(),
    };
    // With streams of its own to the ports, a tenant's frames never queue behind another's.
    const made = { scope, api: publicApiOf(scope, new PortLinks(scope.peers)) };
    this.tenants.set(name, made);
    return made;
  }
}
