import { ApiError, Code, exhausted, invalid, unimplemented } from '@vssd/api';
import type { Answer, DriveOffer, DriveReport, DriveOperation } from '@vssd/api/internal';
import type { Log } from '@vssd/process';
import { lacking, needsOfCommand, needsOfMessage } from '@vssd/policy';
import type { BackEnd, Reply, Surroundings } from './back-end';
import { type DriveConfig, portsOf } from './config';
import { I2cBus } from './i2c-bus';
import { MctpPort } from './mctp/port';
import { serialMedium } from './mctp/serial-link';
import { socketMedium } from './mctp/socket-link';
import { NvmeController } from './nvme-controller';

/** The most operations that wait for one drive. */
const MAX_WAITING_OPERATIONS = 256;

export interface Audience {
  report(report: DriveReport): void;
  announce(answer: Partial<Answer>): void;
}

/** One drive's back ends. Only `run` reaches them, and it checks the policy first. */
export class ServedDrive {
  readonly name: string;
  private readonly ports = new Map<string, MctpPort>();
  private readonly i2c?: I2cBus;
  private readonly controllers: NvmeController[];
  private readonly backEnds: BackEnd[];
  private waiting = 0;

  constructor(
    private readonly config: DriveConfig,
    private readonly log: Log,
    audience: Audience,
  ) {
    const { name: drive, probeMs, responseMs } = config;
    this.name = drive;
    const changed = (): void => audience.report(this.report());
    const around: Surroundings = { drive, probeMs, responseMs, log, changed };
    for (const [port, { mctp, serial, i2c }] of portsOf(config)) {
      if (i2c) this.i2c = new I2cBus(i2c, around);
      const medium = mctp ? socketMedium(mctp) : serial && serialMedium(serial);
      if (!medium) continue;
      this.ports.set(
        port,
        new MctpPort(port, medium, around, (message) =>
          audience.announce({ drive, port, message }),
        ),
      );
    }
    this.controllers = config.controllers.map((path, id) => new NvmeController(path, id, around));
    this.backEnds = [...this.ports.values(), this.i2c ?? [], ...this.controllers].flat();
  }

  /** Returns once it is known which back ends work. */
  async start(): Promise<void> {
    await Promise.all(this.backEnds.map((backEnd) => backEnd.start()));
  }

  stop(): void {
    for (const backEnd of this.backEnds) backEnd.stop();
  }

  offer(): DriveOffer {
    const { name, labels, allow, controllers } = this.config;
    const ports = portsOf(this.config).map(([port, { i2c }]) => {
      const { endpoints = 0, eids = [] } = this.ports.get(port)?.medium ?? {};
      return { name: port, endpoints, eids: [...eids], eepromAddress: i2c?.eepromAddress ?? 0 };
    });
    return { name, labels, allow, ports, controllers: controllers.length };
  }

  report(): DriveReport {
    const eids = [...this.ports].flatMap(([name, port]) =>
      port.eids.map((eid, index) => [`${name}/${index}`, eid] as const),
    );
    return {
      drive: this.name,
      backEnds: this.backEnds.map((backEnd) => backEnd.describe()),
      eids: Object.fromEntries(eids),
    };
  }

  /** Throws only before it has replied. */
  async run(operation: DriveOperation, reply: Reply): Promise<void> {
    if (this.waiting >= MAX_WAITING_OPERATIONS)
      throw exhausted(`${MAX_WAITING_OPERATIONS} requests are waiting for ${this.name}`);
    this.waiting++;
    try {
      await this.dispatch(operation, reply);
    } finally {
      this.waiting--;
    }
  }

  private async dispatch(operation: DriveOperation, reply: Reply): Promise<void> {
    const { port, target, request, transfer, command } = operation;
    if (request) {
      this.permit(needsOfMessage(request));
      await this.present(this.ports.get(port), 'MCTP').request(target, request, reply);
    } else if (transfer) {
      const bus = this.present(this.i2c, 'I2C');
      this.permit(bus.needsOf(transfer));
      reply.send({ outcome: await bus.transfer(transfer, reply.abandoned), last: true });
    } else if (command) {
      // The kernel would get the low byte, and the policy must judge just that.
      if (command.opcode > 0xff) throw invalid('command.opcode: must be 0 to 255');
      this.permit(needsOfCommand(command));
      const controller = this.present(this.controllers[target], 'in-band');
      const completion = await controller.submit(command, reply.abandoned);
      reply.send({ outcome: { completion }, last: true });
    } else {
      throw unimplemented('the gateway does not know this kind of request; is it out of date?');
    }
  }

  private present<T>(backEnd: T | undefined, what: string): T {
    if (backEnd) return backEnd;
    throw unimplemented(`the gateway has no such ${what} back end for ${this.name}`);
  }

  private permit(needs: readonly string[]): void {
    const { allow } = this.config;
    const missing = lacking(allow, needs);
    if (missing.length === 0) {
      if (needs.length > 0) this.log.info({ needs: [...new Set(needs)] }, 'allowed');
      return;
    }
    this.log.info({ needs: missing }, 'refused');
    const state = allow.length === 0 ? 'is read-only' : 'does not allow this';
    throw new ApiError(
      Code.PERMISSION_DENIED,
      `${this.name} ${state}: its gateway's configuration would need "allow: [${missing.join(', ')}]"`,
    );
  }
}
