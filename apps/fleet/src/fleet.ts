import { createHash, timingSafeEqual } from 'node:crypto';
import type { Metadata } from '@grpc/grpc-js';
import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { ApiError, Code } from '@vssd/api';
import { Runtime } from '@vssd/service';
import { Inventory } from './drives/inventory';
import { type PublicApi, publicApiOf } from './public-api';
import { PortLinks } from './traffic/port-links';

const DEFAULT_TENANT = 'default';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** The fleet service: it finds out who calls, and gives them the API over their own drives. */
@Injectable()
export class Fleet implements OnModuleInit {
  private readonly inventory: Inventory;
  private readonly api: PublicApi;

  constructor(@Inject(Runtime) private readonly runtime: Runtime) {
    this.inventory = new Inventory(runtime);
    this.api = publicApiOf(
      runtime,
      this.inventory,
      this.inventory.directory(DEFAULT_TENANT),
      new PortLinks(runtime.peers),
    );
  }

  onModuleInit(): Promise<void> {
    return this.inventory.load();
  }

  apiFor(metadata: Metadata): PublicApi {
    const { token } = this.runtime;
    if (token === undefined) return this.api;
    const [presented] = metadata.get('authorization');
    if (presented === undefined) {
      throw new ApiError(
        Code.UNAUTHENTICATED,
        'this fleet needs a token: give --token, or set VSSD_TOKEN',
      );
    }
    if (!timingSafeEqual(digest(presented.toString()), digest(`Bearer ${token}`))) {
      throw new ApiError(Code.UNAUTHENTICATED, 'the token is wrong');
    }
    return this.api;
  }
}
