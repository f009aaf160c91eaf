import { checkConnection } from '@vssd/client';
import {
  type GatewayConfig,
  gatewayConfigOf,
  gatewayFileSchema,
  startGateway,
} from '@vssd/gateway-service';
import { createLog } from '@vssd/process';
import { parseDocument } from '../fleet-file/document';
import { readSource } from '../fleet-file/source';
import { type ConnectionOptions, connectionOf } from '../support/connection';
import { print } from '../support/output';
import { UsageError } from '../support/usage';
import { Lifetime } from '@vssd/process';
import type { ServerOptions } from './options';

export interface GatewayOptions extends ConnectionOptions, Pick<ServerOptions, 'logLevel'> {
  readonly config?: string;
  readonly check?: boolean;
}

export async function serveGateway(options: GatewayOptions): Promise<void> {
  if (options.config === undefined) throw new UsageError('the gateway needs --config FILE');
  const config = parseDocument(await readSource(options.config), {
    needs: 'a gateway file needs "version: 1" and a list "drives:"',
    schema: gatewayFileSchema(),
    expand: gatewayConfigOf,
  });
  if (options.check) print(JSON.stringify(config, null, 2).split('\n'));
  else await run(config, options);
}

async function run(config: GatewayConfig, options: GatewayOptions): Promise<void> {
  if (process.platform !== 'linux') throw new Error('the gateway works only on Linux');

  const connection = connectionOf(options);
  const { address } = connection;
  checkConnection(address, connection.token);
  await Lifetime.run(async (lifetime) => {
    const app = await startGateway({
      config,
      ...connection,
      log: createLog('gateway', options.logLevel),
      stopping: lifetime.stopping,
      fail: lifetime.fail,
      ready: () => console.log(`vssd gateway ready, registered with ${address}`),
    });
    lifetime.defer(() => app.close());
  });
}
