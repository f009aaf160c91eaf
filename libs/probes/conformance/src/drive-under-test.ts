import { Code, type Drive, type DriveState, hasCode } from '@vssd/api';
import type { DriveClient, Reset } from '@vssd/client';
import { probeAddressOn } from '@vssd/controller';
import { must } from './assertions';
import { Clock } from './clock';
import type { Endpoint } from './endpoint';
import { FLEET_PATIENCE_MS, PortConnection } from './port-connection';
import { primitive, Primitive } from './messages';
import { Port } from './port';
import { Transcript } from './transcript';

const LEASE_MS = 300_000;

/** On a carrier, the `1/` of `1/smbus`. */
const subsystemPrefix = (name: string): string => /^\d+\//.exec(name)?.[0] ?? '';

/** A drive under test, with what a test rig can do to it besides sending messages. */
export class DriveUnderTest {
  readonly transcript = new Transcript();
  readonly ports: Port[] = [];
  readonly clock: Clock;
  private leasedAt?: number;

  private constructor(
    readonly drive: DriveClient,
    readonly definition: Drive,
    manualClock: boolean,
    readonly timeoutMs: number,
  ) {
    this.clock = new Clock(drive, manualClock);
  }

  static async of(drive: DriveClient, timeoutMs: number): Promise<DriveUnderTest> {
    const definition = await drive.definition();
    const manual = !definition.physical && (await drive.inspect()).clockMs !== undefined;
    return new DriveUnderTest(drive, definition, manual, timeoutMs);
  }

  get physical(): boolean {
    return this.definition.physical !== undefined;
  }

  /** Other drives may hear what is sent on its SMBus. */
  get sharesBus(): boolean {
    return this.definition.settings?.backplane !== undefined;
  }

  endpointNames(port: string): string[] {
    return this.definition.endpoints.filter((name) => name.startsWith(`${port}/`));
  }

  /** Takes a physical drive, or keeps it. A run that is killed holds it for no more than minutes. */
  async lease(): Promise<void> {
    if (performance.now() - (this.leasedAt ?? -Infinity) < LEASE_MS / 5) return;
    await this.drive.acquire(LEASE_MS, 'vssd conformance');
    this.leasedAt = performance.now();
  }

  async attach(name: string): Promise<Port> {
    const address = probeAddressOn(name);
    const link = new PortConnection(name, await this.drive.bus(name, { address }), this);
    const port = new Port(link, this.endpointNames(name), this);
    this.ports.push(port);
    return port;
  }

  /** The fleet does it, because it knows which EIDs the drive's neighbours have. */
  async assignEids(port: Port): Promise<void> {
    const endpoint = this.drive.endpoint(port.endpointNames[0]);
    // Any request makes it assign them. Whether this one is answered is for the checks to say.
    const request = endpoint.send(primitive(Primitive.getState)).catch((error: unknown) => {
      if (!hasCode(error, Code.DEADLINE_EXCEEDED) && !hasCode(error, Code.DATA_LOSS)) throw error;
    });
    await this.settled(request);
  }

  /** The ports of the NVM Subsystem that a port or an endpoint belongs to. */
  portsBeside(part: Port | Endpoint): Port[] {
    return this.ports.filter(({ name }) => subsystemPrefix(name) === subsystemPrefix(part.name));
  }

  siblingsOf(endpoint: Endpoint): Endpoint[] {
    const all = this.portsBeside(endpoint).flatMap(({ endpoints }) => endpoints);
    return all.filter((each) => each !== endpoint);
  }

  /** On a carrier, the index that scopes a call to a port's subsystem. */
  subsystemOf({ name }: Port): number | undefined {
    const prefix = subsystemPrefix(name);
    return prefix ? parseInt(prefix) : undefined;
  }

  /** What the host sees of the controllers. A physical drive's host is out of reach. */
  async controllers(): Promise<DriveState['controllers']> {
    return this.physical ? [] : (await this.drive.inspect()).controllers;
  }

  async reset(reset: Partial<Reset> & Pick<Reset, 'kind'>): Promise<void> {
    await this.settled(this.drive.reset(reset));
  }

  async close(): Promise<void> {
    await Promise.all(this.ports.map(({ link }) => link.bus.close()));
    // A lease that cannot be ended expires.
    if (this.leasedAt !== undefined) await this.drive.release().catch(() => undefined);
  }

  private async settled(work: Promise<unknown>): Promise<void> {
    must(await this.clock.within(FLEET_PATIENCE_MS, work), 'the fleet did not finish the call');
  }
}
