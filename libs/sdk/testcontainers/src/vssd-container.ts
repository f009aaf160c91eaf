import { createHash, randomBytes } from 'node:crypto';
import type { Readable } from 'node:stream';
import { messageOf } from '@vssd/api';
import { GenericContainer, type StartedTestContainer, Wait } from 'testcontainers';
import { type ContainerFile, type FleetDriveOptions, fleetOf, readFleet } from './fleet';
import { StartedVssdContainer, VSSD_PORT } from './started-vssd-container';

const STARTUP_TIMEOUT_MS = 120_000;
const QUOTED_OUTPUT_CHARACTERS = 2000;

/** A whole fleet in one container, with its state in memory. */
export class VssdContainer extends GenericContainer {
  private readonly drives = new Map<string, FleetDriveOptions>();
  private fleetFile?: { readonly path: string; readonly profiles: readonly string[] };

  /** `image` is one built from vssd's deploy/Dockerfile. */
  constructor(image: string) {
    super(image);
    this.withExposedPorts(VSSD_PORT)
      .withCommand(['up'])
      // The port opens before the drives exist; this line comes once they answer.
      .withWaitStrategy(Wait.forLogMessage(/^vssd ready on /))
      .withStartupTimeout(STARTUP_TIMEOUT_MS);
  }

  /** Adds a drive, with the options of `Client.createDrive` and a `count`. */
  withDrive(name: string, options: FleetDriveOptions = {}): this {
    if (this.drives.has(name)) throw new Error(`withDrive was given "${name}" twice`);
    this.drives.set(name, options);
    return this;
  }

  /** Takes the drives from a fleet file. `profiles` are the files that it needs, relative to it. */
  withFleetFile(path: string, profiles: readonly string[] = []): this {
    this.fleetFile = { path, profiles };
    return this;
  }

  /** Default: a random one, since Docker publishes the port on every interface. */
  withToken(token: string): this {
    return this.withEnvironment({ VSSD_TOKEN: token });
  }

  /** Lets in whoever reaches the port. */
  withoutToken(): this {
    return this.withEnvironment({ VSSD_TOKEN: '', VSSD_INSECURE: '1' });
  }

  withLogLevel(level: 'debug' | 'info' | 'warn' | 'error' | 'silent'): this {
    return this.withEnvironment({ VSSD_LOG_LEVEL: level });
  }

  override async start(): Promise<StartedVssdContainer> {
    if (this.environment.VSSD_TOKEN === undefined) {
      if (this.reuse) {
        throw new Error('withReuse needs withToken or withoutToken: a random token never matches');
      }
      this.withToken(randomBytes(16).toString('hex'));
    }
    this.copyFleet(await this.fleetFiles());
    return new StartedVssdContainer(await this.startOrExplain(), this.environment.VSSD_TOKEN ?? '');
  }

  private async fleetFiles(): Promise<ContainerFile[]> {
    if (!this.fleetFile) return this.drives.size > 0 ? [fleetOf(this.drives)] : [];
    if (this.drives.size > 0) throw new Error('give withDrive or withFleetFile, not both');
    return readFleet(this.fleetFile.path, this.fleetFile.profiles);
  }

  private copyFleet(files: ContainerFile[]): void {
    const [fleet] = files;
    if (!fleet) return;
    const command = this.createOpts.Cmd ?? [];
    if (!command.includes(fleet.target)) this.withCommand([...command, '--fleet', fleet.target]);
    this.withCopyContentToContainer(files.map((file) => ({ ...file, mode: 0o644 })));
    // Reuse compares labels, but not what was copied in.
    this.withLabels({
      'vssd.fleet': createHash('sha256').update(JSON.stringify(files)).digest('hex'),
    });
  }

  /** A container that fails to start is removed, and its reason with it. This keeps the reason. */
  private async startOrExplain(): Promise<StartedTestContainer> {
    const consumer = this.logConsumer;
    let logs: Readable | undefined;
    let output = '';
    const keep = (text: string): void => {
      output = (output + text).slice(-QUOTED_OUTPUT_CHARACTERS);
    };
    this.logConsumer = (stream) => {
      logs = stream.on('data', keep);
      consumer?.(stream);
    };
    try {
      return await super.start();
    } catch (error) {
      if (output === '') throw error;
      throw new Error(`vssd did not start: ${messageOf(error)}\n${output}`, { cause: error });
    } finally {
      this.logConsumer = consumer;
      logs?.off('data', keep);
      if (!consumer) logs?.destroy();
    }
  }
}
