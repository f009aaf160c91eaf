import { hexNumber } from '@vssd/wire';
import { Failure, must, mustBe } from './assertions';
import { Endpoint } from './endpoint';
import type { PortConnection, Pending, Surroundings } from './port-connection';
import { byte } from './messages';

export const Control = {
  setEid: 0x01,
  getEid: 0x02,
  getUuid: 0x03,
  getVersions: 0x04,
  getTypes: 0x05,
  resolveEid: 0x07,
  allocate: 0x08,
  getRoutes: 0x0a,
  prepareDiscovery: 0x0b,
  discover: 0x0c,
  queryHop: 0x0f,
} as const;

/** A port may be silent for this long after power-up or a reset. */
const POWER_UP_MS = 1000;
const READY_TIMEOUTS = 5;
const RETRY_MS = 100;
/** A response must start within 100 ms on SMBus, and 120 ms on PCIe. */
const RESPONSE_MS = 120;

/** The EIDs of a port, as its own answers give them. */
export interface Addressing {
  /** 0 while it has none. */
  readonly eid: number;
  readonly bridge: boolean;
  readonly pool: readonly number[];
}

/** One port, spoken to in MCTP control messages. */
export class Port {
  addressing: Addressing = { eid: 0, bridge: false, pool: [] };
  /** Those that can be reached. */
  endpoints: Endpoint[] = [];
  private instances = 0;

  constructor(
    readonly link: PortConnection,
    /** The names of the endpoints that the fleet lists for it. */
    readonly endpointNames: readonly string[],
    readonly around: Surroundings & { readonly physical: boolean },
  ) {}

  get name(): string {
    return this.link.name;
  }

  /** The completion code, and the data after it. */
  async control(eid: number, command: number, ...data: number[]): Promise<Buffer> {
    const instance = this.instances++ % 32;
    const pending = await this.link.send(eid, Buffer.of(0, 0x80 | instance, command, ...data));
    const response = await this.link.response(pending);
    must(response.length >= 4, 'the response ends before its completion code');
    mustBe('the message type', response[0], 0);
    mustBe('the byte with Rq, D and the instance ID', byte(response, 1) & 0xdf, instance);
    mustBe('the command code', response[2], command);
    return response.subarray(3);
  }

  /** The data of a control command that must succeed. */
  async ask(eid: number, command: number, ...data: number[]): Promise<Buffer> {
    const response = await this.control(eid, command, ...data);
    mustBe(`the completion code of command ${hexNumber(command)}`, response[0], 0);
    return response.subarray(1);
  }

  /**
   * Checks that a request gets no response: a later one must be answered first, and on hardware the
   * response time must pass too.
   */
  async mustIgnore(pending: Pending, what: string): Promise<void> {
    await this.ask(this.addressing.eid, Control.getEid);
    const answer = await this.link.receive(pending, this.around.physical ? RESPONSE_MS : 0);
    must(answer === undefined, `${what} was answered`);
  }

  async untilReady(): Promise<void> {
    const { clock, timeoutMs } = this.around;
    const end = clock.now() + POWER_UP_MS + READY_TIMEOUTS * timeoutMs;
    for (;;) {
      try {
        await this.ask(0, Control.getEid);
        return;
      } catch (error) {
        if (!(error instanceof Failure) || clock.now() >= end) throw error;
        await clock.sleep(RETRY_MS);
      }
    }
  }

  async readAddressing(): Promise<Addressing> {
    const answer = await this.ask(0, Control.getEid);
    const [eid, bridge] = [byte(answer, 0), (byte(answer, 1) & 0x30) === 0x10];
    if (!bridge) return { eid, bridge, pool: [] };
    // A bridge that wants no pool need not have this command.
    const information = await this.control(eid, Control.allocate, 2, 0, 0);
    const first = information[0] === 0 ? byte(information, 3) : 0;
    const length = first === 0 ? 0 : byte(information, 2);
    return { eid, bridge, pool: Array.from({ length }, (_, index) => first + index) };
  }

  /** Finds the endpoints, and changes nothing. */
  async discover(): Promise<void> {
    const { eid, pool } = (this.addressing = await this.readAddressing());
    const { length } = this.endpointNames;
    // A bridge is an endpoint too, unless it is one more than the port has, or says that it is not.
    const alone =
      this.addressing.bridge &&
      (pool.length >= length || !(await this.ask(eid, Control.getTypes)).includes(0x04, 1));
    const eids = (alone ? pool : [eid, ...pool]).slice(0, length);
    this.endpoints = eids.map(
      (each, index) => new Endpoint(this.endpointNames[index] ?? '', each, this.link),
    );
  }

  /** Sets the EIDs that the port was found with. */
  async assignAgain(): Promise<void> {
    const { eid, pool } = this.addressing;
    if (eid !== 0) await this.ask(0, Control.setEid, 0, eid);
    const [first] = pool;
    if (first !== undefined) await this.ask(eid, Control.allocate, 0, pool.length, first);
  }

  /** Gives the port back the EIDs that a reset took. */
  async restoreAddressing(): Promise<void> {
    await this.untilReady();
    const { eid, pool } = this.addressing;
    const now = await this.readAddressing();
    if (now.eid !== eid || now.pool.join() !== pool.join()) await this.assignAgain();
  }
}
