import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Inject, Injectable, type OnModuleDestroy, type OnModuleInit } from '@nestjs/common';
import { type ApiError, Channel, Code, type TlsOptions } from '@vssd/api';
import { GatewayServiceService } from '@vssd/api/internal';
import { Lifetime, Log } from '@vssd/process';
import type { GatewayConfig } from './config';
import { ServedDrive } from './served-drive';
import { Uplink } from './uplink';

const REDIAL_MS = 500;

export interface GatewaySettings {
  readonly config: GatewayConfig;
  /** How to reach the fleet. */
  readonly fleet: { readonly address: string; readonly token?: string; readonly tls?: TlsOptions };
}

export const GatewaySettings = Symbol('GatewaySettings');

/** The gateway service: it keeps the drives of its configuration registered with a fleet. */
@Injectable()
export class Gateway implements OnModuleInit, OnModuleDestroy {
  private noteRegistered?: () => void;
  /** Resolves when the fleet first has the drives. */
  readonly registered = new Promise<void>((resolve) => (this.noteRegistered = resolve));
  private readonly drives: ServedDrive[];
  private readonly instance = randomUUID();
  private uplink?: Uplink;
  private wasRegistered = false;
  private lastProblem = '';

  constructor(
    @Inject(GatewaySettings) private readonly settings: GatewaySettings,
    @Inject(Log) private readonly log: Log,
    @Inject(Lifetime) private readonly lifetime: Lifetime,
  ) {
    this.drives = settings.config.drives.map(
      (config) =>
        new ServedDrive(config, log.child({ drive: config.name }), {
          report: (report) => this.uplink?.report(report),
          announce: (answer) => this.uplink?.answer(answer),
        }),
    );
  }

  onModuleInit(): void {
    this.run().catch(this.lifetime.fail);
  }

  onModuleDestroy(): void {
    this.uplink?.close();
    for (const drive of this.drives) drive.stop();
  }

  private async run(): Promise<void> {
    const { log } = this;
    const { stopping } = this.lifetime;
    await Promise.all(this.drives.map((drive) => drive.start()));
    while (!stopping.aborted) {
      const error = await this.dial();
      // At start-up, fail instead of retrying, so that the user sees that the token or a name is
      // wrong.
      const mayPass = [Code.UNAVAILABLE, Code.CANCELLED].includes(error.code);
      if (!this.wasRegistered && !mayPass) throw error;
      if (error.message !== this.lastProblem && error.code !== Code.CANCELLED)
        log.warn({ cause: error.message }, 'not registered with the fleet; trying again');
      this.lastProblem = error.message;
      await sleep(REDIAL_MS, undefined, { signal: stopping });
    }
  }

  /** Returns when the stream has ended. A new connection each time, as the old one may be dead. */
  private async dial(): Promise<ApiError> {
    const { config, fleet } = this.settings;
    const { address, token, tls } = fleet;
    const channel = new Channel(address, 'the fleet', { token, tls });
    const { instance, drives } = this;
    const name = config.name ?? hostname();
    const service = channel.service(GatewayServiceService);
    this.uplink = new Uplink(service, { name, instance }, drives, () => {
      this.log.info({ address, drives: drives.length }, 'registered');
      this.noteRegistered?.();
      this.wasRegistered = true;
      this.lastProblem = '';
    });
    const error = await this.uplink.ended;
    channel.close();
    return error;
  }
}
