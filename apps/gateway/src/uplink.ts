import {
  ApiError,
  Batcher,
  Code,
  failureOf,
  notFound,
  quoted,
  type Rpc,
  type Sink,
  unavailable,
} from '@vssd/api';
import {
  Answer,
  type DriveReport,
  type DriveOperation,
  type GatewayOffer,
  type GatewayServiceService,
  RegisterRequest,
} from '@vssd/api/internal';
import { Heartbeat, MAX_OPERATIONS_PER_BATCH } from '@vssd/grpc';
import type { Reply } from './back-end';
import type { ServedDrive } from './served-drive';

/** One stream to the fleet, from the offer until it is lost. */
export class Uplink {
  readonly ended: Promise<ApiError>;
  private readonly lost = new AbortController();
  private readonly requests: Sink<RegisterRequest>;
  private readonly answers = new Batcher<Answer>(
    (answers) => this.write({ answers }),
    MAX_OPERATIONS_PER_BATCH,
  );
  private readonly heartbeat = new Heartbeat(
    () => this.write({}),
    () => this.requests.close(unavailable('the fleet has fallen silent')),
  );

  constructor(
    service: Rpc<GatewayServiceService>,
    identity: Omit<GatewayOffer, 'drives'>,
    private readonly drives: readonly ServedDrive[],
    onRegistered: () => void,
  ) {
    const { signal } = this.lost;
    this.ended = new Promise((resolve) =>
      signal.addEventListener('abort', () => resolve(signal.reason as ApiError)),
    );
    let registered = false;
    this.requests = service.register({
      write: ({ operations }) => {
        this.heartbeat.heard();
        if (!registered) onRegistered();
        registered = true;
        for (const operation of operations) void this.run(operation);
      },
      close: (error = unavailable('the fleet has ended the stream')) => {
        this.heartbeat.stop();
        this.lost.abort(error);
      },
    });
    this.write({
      offer: { ...identity, drives: drives.map((drive) => drive.offer()) },
      reports: drives.map((drive) => drive.report()),
    });
  }

  report(report: DriveReport): void {
    this.write({ reports: [report] });
  }

  answer(answer: Partial<Answer>): void {
    this.answers.push(Answer.fromPartial(answer));
  }

  close(): void {
    this.requests.close(new ApiError(Code.CANCELLED, 'the gateway is shutting down'));
  }

  private write(request: Partial<RegisterRequest>): void {
    this.requests.write({ ...RegisterRequest.create(), ...request });
  }

  private async run(operation: DriveOperation): Promise<void> {
    const reply: Reply = {
      abandoned: this.lost.signal,
      send: (part) => this.answer({ ...(part as Partial<Answer>), id: operation.id }),
    };
    try {
      const drive = this.drives.find(({ name }) => name === operation.drive);
      if (!drive) throw notFound(`the gateway has no drive ${quoted(operation.drive)}`);
      await drive.run(operation, reply);
    } catch (error) {
      reply.send({ outcome: { failure: failureOf(error) }, last: true });
    }
  }
}
