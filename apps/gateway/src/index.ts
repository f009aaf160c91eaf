import 'reflect-metadata';
import { type INestApplicationContext, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Gateway, GatewayRuntime } from './gateway';

export { type GatewayConfig, gatewayConfigOf, gatewayFileSchema } from './config';
export type { GatewayRuntime } from './gateway';

@Module({})
class GatewayModule {}

/** Opens the devices, and keeps them registered with the fleet. It listens on no port. */
export function startGateway(runtime: GatewayRuntime): Promise<INestApplicationContext> {
  const providers = [Gateway, { provide: GatewayRuntime, useValue: runtime }];
  return NestFactory.createApplicationContext(
    { module: GatewayModule, providers },
    // eslint-disable-next-line @typescript-eslint/no-unsafe-class-instance-assignment -- Nest declares its options as a class.
    { logger: false, abortOnError: false },
  );
}
