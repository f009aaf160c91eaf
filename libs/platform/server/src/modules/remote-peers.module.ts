import {
  type DynamicModule,
  Global,
  Inject,
  Module,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { Peers, type RemotePeers } from '@vssd/grpc';

/** The other services, each in a process of its own and reached over gRPC. */
@Global()
@Module({})
export class RemotePeersModule implements OnApplicationShutdown {
  static forRoot(peers: RemotePeers): DynamicModule {
    return {
      module: RemotePeersModule,
      providers: [{ provide: Peers, useValue: peers }],
      exports: [Peers],
    };
  }

  constructor(@Inject(Peers) private readonly peers: RemotePeers) {}

  onApplicationShutdown(): void {
    this.peers.close();
  }
}
