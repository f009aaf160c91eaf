import { ApiError, Batcher, failureOf, invalid, type Sink, unavailable } from '@vssd/api';
import {
  Answer,
  type DriveReport,
  type DriveOperation,
  type GatewayOffer,
  type RegisterRequest,
  type RegisterResponse,
} from '@vssd/api/internal';
import { Heartbeat, MAX_OPERATIONS_PER_BATCH } from '@vssd/grpc';
import type { Locks } from '../locks';
import type { Scope } from '../scope';
import { announce } from './operations';
import type { Connection, Physical } from './physical';
import { register } from './registration';

/** The stream of one gateway. Its drives are online for as long as it lasts. */
export class GatewaySession implements Sink<RegisterRequest>, Connection {
  instance = '';
  private phase: 'new' | 'registering' | 'open' | 'closed' = 'new';
  private drives = new Map<string, Physical>();
  /** Reports that arrived before the drives were registered. */
  private readonly early = new Map<string, DriveReport>();
  private readonly listeners = new Map<number, (answer: Answer) => void>();
  private readonly operations = new Batcher<DriveOperation>(
    (operations) => this.responses.write({ operations }),
    MAX_OPERATIONS_PER_BATCH,
  );
  private readonly heartbeat = new Heartbeat(
    () => {
      if (this.phase === 'open') this.responses.write({ operations: [] });
    },
    () => this.close(unavailable('the gateway has fallen silent')),
  );
  private lastId = 0;

  constructor(
    private readonly scope: Scope,
    private readonly registrations: Locks,
    private readonly responses: Sink<RegisterResponse>,
  ) {}

  write({ offer, reports, answers }: RegisterRequest): void {
    if (this.phase === 'closed') return;
    if (!offer === (this.phase === 'new'))
      return this.close(invalid('offer: must be in the first message, and in no other'));
    this.heartbeat.heard();
    if (offer) this.open(offer);
    for (const report of reports) {
      if (this.phase === 'open') this.drives.get(report.drive)?.update(this, report);
      else this.early.set(report.drive, report);
    }
    for (const answer of answers) this.take(answer);
  }

  close(error?: ApiError): void {
    if (this.phase === 'closed') return;
    this.phase = 'closed';
    this.heartbeat.stop();
    this.responses.close(error);
    for (const physical of this.drives.values()) physical.update(undefined);
    const failure = unavailable(
      'the gateway was lost; the drive may or may not have had the command',
    );
    for (const listener of this.listeners.values())
      listener(Answer.create({ outcome: { failure: failureOf(failure) }, last: true }));
    this.listeners.clear();
    const drives = [...this.drives.keys()];
    if (drives.length > 0) this.scope.log.info({ drives }, 'a gateway has left');
  }

  send(operation: Omit<DriveOperation, 'id'>, listener: (answer: Answer) => void): void {
    this.lastId = (this.lastId % 0xffffffff) + 1;
    this.listeners.set(this.lastId, listener);
    this.operations.push({ ...operation, id: this.lastId });
  }

  private open(offer: GatewayOffer): void {
    this.phase = 'registering';
    this.instance = offer.instance;
    const work = async (): Promise<void> => {
      const drives = await register(this.scope, offer);
      if (this.phase === 'closed') return;
      this.phase = 'open';
      this.drives = new Map(drives.map((physical) => [physical.name, physical]));
      for (const [name, physical] of this.drives) physical.update(this, this.early.get(name));
      this.early.clear();
      this.responses.write({ operations: [] });
      const names = [...this.drives.keys()];
      this.scope.log.info({ gateway: offer.name, drives: names }, 'a gateway has joined');
    };
    this.registrations
      .with('', work)
      .catch((error: unknown) => this.close(ApiError.of(failureOf(error))));
  }

  private take(answer: Answer): void {
    const { id, drive, port, message, last } = answer;
    const physical = this.drives.get(drive);
    if (physical && message) announce(physical, port, message);
    this.listeners.get(id)?.(answer);
    if (last) this.listeners.delete(id);
  }
}
