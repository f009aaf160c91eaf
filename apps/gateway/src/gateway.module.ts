import { type DynamicModule, Module } from '@nestjs/common';
import { Gateway, GatewaySettings } from './gateway';

@Module({ providers: [Gateway] })
export class GatewayModule {
  static forRoot(settings: GatewaySettings): DynamicModule {
    return { module: GatewayModule, providers: [{ provide: GatewaySettings, useValue: settings }] };
  }
}
