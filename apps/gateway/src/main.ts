import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import { checkConnection } from '@vssd/client';
import { Lifetime } from '@vssd/process';
import { createLog, ProcessModule } from '@vssd/server';
import { Gateway, type GatewaySettings } from './gateway';
import { GatewayModule } from './gateway.module';

/** `vssd serve gateway`. It listens on no port, and returns once it has shut down. */
export async function main(settings: GatewaySettings, logLevel: string): Promise<void> {
  if (process.platform !== 'linux') throw new Error('the gateway works only on Linux');
  const { address, token } = settings.fleet;
  checkConnection(address, token);
  await Lifetime.run(async (lifetime) => {
    const imports = [ProcessModule.forRoot(createLog('gateway', logLevel), lifetime)];
    const app = await NestFactory.createApplicationContext(
      { ...GatewayModule.forRoot(settings), imports },
      // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- Nest declares its options as a class.
      { logger: false, abortOnError: false },
    );
    lifetime.defer(() => app.close());
    void app
      .get(Gateway)
      .registered.then(() => console.log(`vssd gateway ready, registered with ${address}`));
  });
}
