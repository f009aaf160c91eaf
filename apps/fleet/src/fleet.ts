// How a call reaches a drive.
//
// `admit` finds the tenant by the caller's token and checks its limits, before the request is
// decoded. Each tenant then has a whole `PublicApi` of its own, made at first use over a `Scope`
// that holds only that tenant's directory. So no handler has to check whose drive it was given.
// What all tenants share is a Nest provider; what one tenant has is in its `Scope`.
import type { Metadata } from '@grpc/grpc-js';
import { Inject, Injectable } from '@nestjs/common';
import type { Caller, Gate, Pass } from '@vssd/grpc';
import { Lifetime, Log, Metrics } from '@vssd/process';
import { authorizationOf, Tenancy, unauthenticated } from '@vssd/tenancy';
import { SnapshotSeal } from './bench/snapshot-seal';
import { Clocks } from './device/clocks';
import { Inventory } from './drives/inventory';
import { type PublicApi, publicApiOf } from './public-api';
import { RequestLog } from './request-log';
import type { Scope } from './scope';
import { sampleTenants } from './tenants/metrics';
import { Tenant } from './tenants/tenant';
import { PortLinks } from './traffic/port-links';

/** The fleet service: it finds out who calls, and gives them the API over their own drives. */
@Injectable()
export class Fleet implements Gate {
  private readonly tenants = new Map<string, { scope: Scope; api: PublicApi }>();
  /** The streams that are open, each with its tenant's name. */
  private readonly streams = new Map<Caller, string>();

  constructor(
    @Inject(Inventory) private readonly inventory: Inventory,
    @Inject(SnapshotSeal) private readonly seal: SnapshotSeal,
    @Inject(Tenancy) private readonly tenancy: Tenancy,
    @Inject(Lifetime) private readonly lifetime: Lifetime,
    @Inject(Log) private readonly log: Log,
    @Inject(Metrics) metrics: Metrics,
  ) {
    tenancy.onChange(() => {
      for (const [caller, name] of this.streams) {
        if (tenancy.find(caller.authorization) !== name)
          caller.end(unauthenticated('the token has been withdrawn'));
      }
    });
    sampleTenants(metrics, () => tenancy.names.map((name) => this.tenantNamed(name).scope));
  }

  /** Checks a caller's token and limits. The pass must be released when the call is over. */
  admit(caller: Caller): Pass & { readonly api: PublicApi } {
    const name = this.tenancy.tenantOf(caller.authorization);
    const { scope, api } = this.tenantNamed(name);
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
    return this.apiOf(this.tenancy.tenantOf(authorizationOf(metadata)));
  }

  apiOf(tenant: string): PublicApi {
    return this.tenantNamed(tenant).api;
  }

  private tenantNamed(name: string): { scope: Scope; api: PublicApi } {
    const known = this.tenants.get(name);
    if (known) return known;
    const { log, lifetime, tenancy, inventory, seal } = this;
    const scope: Scope = {
      log,
      stopping: lifetime.stopping,
      tenancy,
      peers: inventory.peers,
      inventory,
      seal,
      tenant: new Tenant(name, tenancy),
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
