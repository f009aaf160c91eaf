import { Client } from '@vssd/client';
import {
  AbstractStartedContainer,
  type RestartOptions,
  type StartedTestContainer,
} from 'testcontainers';

/** The port inside the container, which other containers on its network use. */
export const VSSD_PORT = 7700;

export class StartedVssdContainer extends AbstractStartedContainer {
  private client?: Client;

  constructor(
    container: StartedTestContainer,
    private readonly token: string,
  ) {
    super(container);
  }

  getPort(): number {
    return this.getMappedPort(VSSD_PORT);
  }

  /** HOST:PORT, as this process reaches it. */
  getAddress(): string {
    return `${this.getHost()}:${this.getPort()}`;
  }

  /** Empty after `withoutToken`. */
  getToken(): string {
    return this.token;
  }

  /** What the `vssd` command needs in its environment to reach this fleet. */
  getClientEnvironment(): { VSSD_ADDRESS: string; VSSD_TOKEN: string } {
    return { VSSD_ADDRESS: this.getAddress(), VSSD_TOKEN: this.token };
  }

  /** The container's one client. `stop` and `restart` close it. */
  getClient(): Client {
    return (this.client ??= new Client({
      address: this.getAddress(),
      token: this.token,
      tls: false,
    }));
  }

  /** The drives start afresh, and the port may change: call `getClient` again. */
  override async restart(options?: Partial<RestartOptions>): Promise<void> {
    this.closeClient();
    await super.restart(options);
  }

  protected override containerStopping(): Promise<void> {
    this.closeClient();
    return Promise.resolve();
  }

  private closeClient(): void {
    this.client?.close();
    this.client = undefined;
  }
}
