import { Inject, Injectable } from '@nestjs/common';
import { ApiError, Code, ShardServiceService } from '@vssd/api';
import { type Caller, FREE, type Gate, type Pass, ServerSecurity } from '@vssd/grpc';
import { Tenancy, Tokens } from '@vssd/tenancy';
import { Fleet } from '../fleet';

const PATHS = new Set<string | undefined>(
  Object.values(ShardServiceService).map(({ path }) => path),
);

/** The operator holds the service token, or is the only tenant. All other calls are the tenants'. */
@Injectable()
export class OperatorGate implements Gate {
  private readonly tokens: Tokens<Pass>;

  constructor(
    @Inject(ServerSecurity) { serviceToken }: ServerSecurity,
    @Inject(Tenancy) private readonly tenancy: Tenancy,
    @Inject(Fleet) private readonly fleet: Fleet,
  ) {
    this.tokens = new Tokens(serviceToken === undefined ? [] : [[serviceToken, FREE]]);
  }

  admit(caller: Caller): Pass {
    if (!PATHS.has(caller.path)) return this.fleet.admit(caller);
    const pass = this.tokens.ownerOf(caller.authorization);
    if (pass) return pass;
    const { tenancy } = this;
    if (!tenancy.isShared || !tenancy.find(caller.authorization)) return this.fleet.admit(caller);
    throw new ApiError(
      Code.PERMISSION_DENIED,
      'the shards of a shared fleet need the --service-token of its services; one run by "vssd up" has no such token, and only one shard',
    );
  }
}
