import { type DynamicModule, Global, Module } from '@nestjs/common';
import { messageOf } from '@vssd/api';
import { ServerSecurity } from '@vssd/grpc';
import { Log } from '@vssd/process';
import { Tenancy } from '@vssd/tenancy';
import { type Access, tenantsOf } from '../access';
import type { Plan } from '../plan';

function warnIfExposed({ exposed, guarded, certificate }: Access, log: Log): void {
  if (exposed.length === 0) return;
  if (!guarded) log.warn({ exposed }, 'open to anybody on the network');
  else if (!certificate) log.warn({ exposed }, 'tokens travel without TLS');
}

function rereadOnHangUp({ options, access: { tenancy } }: Plan, log: Log): void {
  if (options.tokensFile === undefined || !tenancy.needsToken) return;
  process.on('SIGHUP', () => {
    tenantsOf(options).then(
      (tenants) => {
        tenancy.replace(tenants);
        log.info({ tenants: tenants.length }, 'read the tokens file again');
      },
      (error: unknown) => log.warn({ cause: messageOf(error) }, 'kept the tokens as they were'),
    );
  });
}

/** Who may call this process. SIGHUP reads the tenants from the tokens file again. */
@Global()
@Module({})
export class AccessModule {
  static forRoot(plan: Plan): DynamicModule {
    const { access, options } = plan;
    const security: ServerSecurity = {
      serviceToken: options.serviceToken,
      certificate: access.certificate,
    };
    const openTenancy = (log: Log): Tenancy => {
      warnIfExposed(access, log);
      rereadOnHangUp(plan, log);
      return access.tenancy;
    };
    return {
      module: AccessModule,
      providers: [
        { provide: ServerSecurity, useValue: security },
        { provide: Tenancy, useFactory: openTenancy, inject: [Log] },
      ],
      exports: [ServerSecurity, Tenancy],
    };
  }
}
