import { type ChildProcess, fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { type Lifetime, type Log, SERVICE_NAMES, type ServiceName } from '@vssd/process';
import { limitWordsOf, type Listening, type Plan } from '@vssd/server';

const RESTART_MS = 500;

/** One `vssd serve` child. Once it has been ready, it is started again whenever it is killed. */
class Child {
  private process?: ChildProcess;

  constructor(
    private readonly name: ServiceName,
    private listening: Listening,
    private readonly env: NodeJS.ProcessEnv,
    private readonly lifetime: Lifetime,
    private readonly log: Log,
  ) {}

  /** The child reads `fleetFile`, the text of a fleet file, from its standard input. */
  async start(fleetFile?: string): Promise<Listening> {
    const { name, lifetime } = this;
    const { address, http } = this.listening;
    if (address.startsWith('unix:')) rmSync(address.slice('unix:'.length), { force: true });
    const child = (this.process = fork(
      process.argv[1] ?? '',
      ['serve', name, '--listen', address, ...(fleetFile === undefined ? [] : ['--fleet', '-'])],
      {
        env: { ...this.env, VSSD_HTTP: http, VSSD_SPLIT_CHILD: '1' },
        stdio: ['pipe', 'ignore', 'inherit', 'ipc'],
        // Ctrl-C is for the parent alone, which stops its children in turn.
        detached: true,
      },
    ));
    // A child that ends before it has read this is noticed below.
    child.stdin?.on('error', () => undefined).end(fleetFile);
    const exited = once(child, 'exit') as Promise<[number | null, string | null]>;
    const ready = await Promise.race([
      once(child, 'message').then(([message]) => message as Listening | { failure: string }),
      once(child, 'close').then(() => ({ failure: `the ${name} service did not start` })),
    ]);
    if ('failure' in ready) throw new Error(ready.failure);
    void exited
      .then(async ([code, signal]) => {
        if (lifetime.stopping.aborted) return;
        if (code) throw new Error(`the ${name} service has failed`);
        this.log.warn({ child: name, signal }, 'a service has ended, and is started again');
        await sleep(RESTART_MS, undefined, { signal: lifetime.stopping });
        await this.start();
      })
      .catch(lifetime.fail);
    return (this.listening = ready);
  }

  hangUp(): void {
    this.process?.kill('SIGHUP');
  }

  async stop(): Promise<void> {
    const child = this.process;
    if (child?.kill()) await once(child, 'exit');
  }
}

/** Runs each service as a child process. They meet at sockets in a private directory. */
export async function startSplit(
  { listen, options, access, fleetFile }: Plan,
  log: Log,
  lifetime: Lifetime,
): Promise<Listening> {
  const directory = mkdtempSync(join(tmpdir(), 'vssd-'));
  lifetime.defer(() => rmSync(directory, { recursive: true, force: true }));
  const socket = (name: ServiceName): string => `unix:${join(directory, name)}`;
  // Secrets go by the environment, where other users cannot list them.
  const env = {
    ...process.env,
    VSSD_REDIS: options.redis,
    VSSD_REDIS_PASSWORD: options.redisPassword,
    VSSD_REDIS_SENTINEL_PASSWORD: options.redisSentinelPassword,
    VSSD_REDIS_CA: options.redisCa,
    VSSD_REDIS_SERVER_NAME: options.redisServerName,
    VSSD_TOKEN: options.token,
    VSSD_TOKENS_FILE: options.tokensFile,
    VSSD_SERVICE_TOKEN: randomUUID(),
    VSSD_METRICS_TOKEN: options.metricsToken,
    VSSD_TLS_CERT: options.tlsCert,
    VSSD_TLS_KEY: options.tlsKey,
    VSSD_LIMITS: limitWordsOf(options).join(),
    VSSD_INSECURE: String(access.exposed.length > 0 && !access.guarded),
    VSSD_ALLOW_UNSIGNED_SNAPSHOTS: String(access.tenancy.options.allowsUnsignedSnapshots),
    VSSD_LOG_LEVEL: options.logLevel,
    VSSD_SHARD: '0',
    VSSD_SHARDS: '1',
    VSSD_SMBUS: socket('port'),
    VSSD_PCIE: socket('port'),
    VSSD_BRIDGE: socket('bridge'),
    VSSD_SUBSYSTEM: socket('subsystem'),
    VSSD_RESET: socket('reset'),
  };
  const fleet = new Child('fleet', { address: listen, http: options.http }, env, lifetime, log);
  const others = SERVICE_NAMES.filter((name) => name !== 'fleet').map(
    (name) => new Child(name, { address: socket(name) }, env, lifetime, log),
  );
  lifetime.defer(() => Promise.all([fleet, ...others].map((child) => child.stop())));
  if (options.tokensFile !== undefined) process.on('SIGHUP', () => fleet.hangUp());
  const [listening] = await Promise.all([
    fleet.start(fleetFile.text),
    ...others.map((child) => child.start()),
  ]);
  return listening;
}
