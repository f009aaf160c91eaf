import { type Connection, type Connector, databaseOf } from './connections';

const CHANNEL = 'vssd:takeovers';

interface Claim {
  readonly fencingToken: number;
  readonly replaced: () => void;
}

/**
 * Tells a process that another has taken over one of its stores. Versions already refuse its
 * writes; this stops its reads too, and costs nothing until another process starts.
 */
export class Takeovers {
  /** By the key of the store's fencing token. */
  private readonly claims = new Map<string, Claim>();
  private listener?: Connection;
  private subscribed?: Promise<unknown>;

  constructor(
    private readonly redis: Connection,
    private readonly connector: Connector,
  ) {}

  async claim(key: string, fencingToken: number, replaced: () => void): Promise<void> {
    this.claims.set(key, { fencingToken, replaced });
    await (this.subscribed ??= this.listen());
    // Channels are shared by all databases of a Redis, and fencing tokens are not.
    await this.redis.publish(CHANNEL, `${databaseOf(this.redis)} ${key} ${fencingToken}`);
    await this.check();
  }

  close(): void {
    this.listener?.disconnect();
  }

  private listen(): Promise<unknown> {
    const listener = (this.listener = this.connector('patient'));
    // The first connection reports the loss of Redis.
    listener.on('error', () => undefined);
    listener.on('message', (_: string, message: string) => {
      const [database, key = '', fencingToken] = message.split(' ');
      if (Number(database) === databaseOf(this.redis)) this.compare(key, Number(fencingToken));
    });
    // A notice that came while a connection was down is lost, so the fencing tokens are read
    // instead. A cluster stays ready when it loses one node, and refreshes its map.
    for (const connection of [listener, this.redis]) {
      for (const event of ['ready', 'refresh'])
        connection.on(event, () => void this.check().catch(() => undefined));
    }
    return listener.subscribe(CHANNEL);
  }

  private async check(): Promise<void> {
    for (const key of this.claims.keys()) this.compare(key, Number(await this.redis.get(key)));
  }

  private compare(key: string, fencingToken: number): void {
    const claim = this.claims.get(key);
    if (!claim || fencingToken <= claim.fencingToken) return;
    this.claims.delete(key);
    claim.replaced();
  }
}
