import { randomUUID } from 'node:crypto';
import {
  ApiError,
  Channel,
  Code,
  type Drive,
  invalid,
  type MessageEvent,
  type MessageOperation,
  quoted,
  tlsOf,
  type TlsOptions,
} from '@vssd/api';
import { type FrameStream, HandleStream, MAX_MESSAGES_PER_BATCH } from '@vssd/controller';
import { DriveClient } from './drive-client';
import { type Services, servicesOn } from './services';

export const DEFAULT_ADDRESS = '127.0.0.1:7700';
const PAGE_SIZE = 1000;

export interface ClientOptions {
  /** Default: VSSD_ADDRESS, or else 127.0.0.1:7700. */
  readonly address?: string;
  /** Default: VSSD_TOKEN. */
  readonly token?: string;
  /** Default: as VSSD_TLS, VSSD_TLS_CA and VSSD_TLS_SERVER_NAME say; without them, no TLS. */
  readonly tls?: boolean | TlsOptions;
  /** What makes leases its own. Default: VSSD_LEASE, or else a new one. */
  readonly leaseKey?: string;
}

export interface DriveOptions {
  /** Default: dual-port. */
  readonly profile?: string;
  /** What differs from the profile, with the keys of a fleet file's entry. */
  readonly settings?: Record<string, unknown>;
  readonly labels?: Record<string, string>;
  /** The drive is deleted after this time, unless it is renewed. */
  readonly ttlMs?: number;
}

/** gRPC would take most mistakes for a host name, and would print a bad token. */
export function checkConnection(address: string, token = ''): void {
  const port = Number(/^(?:[\w.-]+|\[[\w:.%]+\]):(\d+)$/.exec(address)?.[1]);
  if (!(port >= 1 && port <= 0xffff)) {
    throw invalid(
      `the address must be HOST:PORT, as in ${DEFAULT_ADDRESS}, not ${quoted(address)}`,
    );
  }
  if (/[^ -~]/.test(token)) throw invalid('the token must be printable ASCII');
}

/** A connection to a fleet. It connects on first use, and again after a loss. */
export class Client implements Disposable {
  /** Every RPC of the API. The rest of this class is a short way to the common ones. */
  readonly api: Services;
  /** Sent with every call. Another client with the same key shares this one's leases. */
  readonly leaseKey: string;
  private readonly channel: Channel;
  private readonly frames: FrameStream;
  private readonly messages: HandleStream<MessageOperation, MessageEvent>;
  private closed = false;

  constructor(options: ClientOptions = {}) {
    const address = options.address ?? (process.env.VSSD_ADDRESS || DEFAULT_ADDRESS);
    const token = options.token ?? process.env.VSSD_TOKEN;
    checkConnection(address, token);
    const { tls = true } = options;
    this.channel = new Channel(address, 'vssd', {
      token,
      tls: tls === true ? tlsOf({ tls: options.tls === true }) : tls || undefined,
    });
    this.leaseKey = options.leaseKey ?? (process.env.VSSD_LEASE || randomUUID());
    this.api = servicesOn(this.channel, {
      leaseKey: this.leaseKey,
      checkOpen: () => {
        if (this.closed) throw new ApiError(Code.CANCELLED, 'the client was closed');
      },
    });
    this.frames = new HandleStream(this.api.bus.exchangeFrames);
    this.messages = new HandleStream(this.api.messages.exchangeMessages, MAX_MESSAGES_PER_BATCH);
  }

  get address(): string {
    return this.channel.address;
  }

  /** A drive that exists already. */
  drive(name: string): DriveClient {
    return new DriveClient(name, this.api, this.frames, this.messages, this.leaseKey);
  }

  /** Creates a drive, and returns once it answers. */
  async createDrive(name: string, options: DriveOptions = {}): Promise<DriveClient> {
    await this.api.fleet.createDrive({ drive: { name, ...options } });
    return this.drive(name);
  }

  /** Creates a drive from a snapshot, with an identity of its own. */
  async fork(
    name: string,
    snapshot: Buffer,
    { labels, ttlMs }: Pick<DriveOptions, 'labels' | 'ttlMs'> = {},
  ): Promise<DriveClient> {
    await this.api.bench.forkSnapshot({ name, snapshot, labels, ttlMs });
    return this.drive(name);
  }

  /** Every drive that has all of these labels, in order of name. */
  async *listDrives(labels: Record<string, string> = {}): AsyncGenerator<Drive> {
    let pageToken = '';
    do {
      const page = await this.api.fleet.listDrives({ pageSize: PAGE_SIZE, pageToken, labels });
      yield* page.drives;
      pageToken = page.nextPageToken;
    } while (pageToken);
  }

  close(): void {
    this.closed = true;
    this.frames.close();
    this.messages.close();
    this.channel.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}
