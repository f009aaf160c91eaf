import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { createLog, type Log } from '@vssd/service';
import type { Lifetime } from './lifetime';
import { type ServerOptions, SERVICE_NAMES, type ServiceName } from './options';

const RESTART_MS = 500;

/** One `vssd serve` child. Once it has been ready, it is started again whenever it is killed. */
class Child {
  private process?: ChildProcess;

  constructor(
    private readonly name: ServiceName,
    private address: string,
    private readonly env: NodeJS.ProcessEnv,
    private readonly lifetime: Lifetime,
    private readonly log: Log,
  ) {}

  /** Returns the address that it listens at. */
  async start(): Promise<string> {
    const { name, lifetime } = this;
    if (this.address.startsWith('unix:'))
      rmSync(this.address.slice('unix:'.length), { force: true });
    const child = (this.process = fork(
      process.argv[1] ?? '',
      ['serve', name, '--listen', this.address],
      {
        env: this.env,
        stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
        // Ctrl-C is for the parent alone, which stops its children in turn.
        detached: true,
      },
    ));
    const exited = once(child, 'exit') as Promise<[number | null, string | null]>;
    const ready = await Promise.race([
      once(child, 'message') as Promise<[string]>,
      exited.then(() => undefined),
    ]);
    if (!ready) throw new Error(`the ${name} service did not start`);
    void exited
      .then(async ([code, signal]) => {
        if (lifetime.stopping.aborted) return;
        if (code) throw new Error(`the ${name} service has failed`);
        this.log.warn({ child: name, signal }, 'a service has ended, and is started again');
        await sleep(RESTART_MS, undefined, { signal: lifetime.stopping });
        await this.start();
      })
      .catch(lifetime.fail);
    return (this.address = ready[0]);
  }

  async stop(): Promise<void> {
    const child = this.process;
    if (child?.kill()) await once(child, 'exit');
  }
}

/** Runs each service as a child process. They meet at sockets in a private directory. */
export async function startSplit(
  address: string,
  options: ServerOptions,
  lifetime: Lifetime,
): Promise<string> {
  const directory = mkdtempSync(join(tmpdir(), 'vssd-'));
  lifetime.defer(() => rmSync(directory, { recursive: true, force: true }));
  const socket = (name: ServiceName): string => `unix:${join(directory, name)}`;
  // Secrets go by the environment, where other users cannot list them.
  const env = {
    ...process.env,
    VSSD_REDIS: options.redis,
    VSSD_TOKEN: options.token,
    VSSD_LOG_LEVEL: options.logLevel,
    VSSD_SHARD: '0',
    VSSD_SMBUS: socket('port'),
    VSSD_PCIE: socket('port'),
    VSSD_BRIDGE: socket('bridge'),
    VSSD_SUBSYSTEM: socket('subsystem'),
    VSSD_RESET: socket('reset'),
  };
  const log = createLog('vssd', options.logLevel);
  const children = SERVICE_NAMES.map(
    (name) => new Child(name, name === 'fleet' ? address : socket(name), env, lifetime, log),
  );
  lifetime.defer(() => Promise.all(children.map((child) => child.stop())));
  const [fleet = ''] = await Promise.all(children.map((child) => child.start()));
  return fleet;
}
