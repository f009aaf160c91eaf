import { failureOf, type MctpMessage } from '@vssd/api';
import { announcedMs } from '@vssd/controller';
import * as mi from '@vssd/nvme-mi';
import type { Reply } from '../back-end';

/** How long a tag waits for a response, such as one that is paused, beyond any announced time. */
const LINGER_MS = 30_000;

const isPrimitive = (body: Buffer): boolean =>
  body[0] === mi.OUT_OF_BAND && mi.MiHeader.fields.kind.read(body) === mi.MessageKind.primitive;

/** One request and its responses, for as long as it holds a tag. */
export class Exchange {
  private hasOutcome = false;
  private ended = false;
  private silence?: NodeJS.Timeout;
  private expiry?: NodeJS.Timeout;

  constructor(
    readonly eid: number,
    readonly tag: number,
    private readonly request: Buffer,
    private readonly reply: Reply,
    private readonly onEnd: () => void,
  ) {}

  /** The request has been written. A response may have come first. */
  sent(responseMs: number): void {
    if (this.hasOutcome) return;
    this.silence = setTimeout(() => this.settle(), responseMs);
    this.linger(responseMs);
  }

  receive(message: MctpMessage): void {
    this.reply.send({ message });
    const waitMs = announcedMs(message.body);
    if (waitMs === undefined && !this.replayFollows(message.body)) return this.end();
    this.settle();
    this.linger(waitMs ?? 0);
  }

  /** Ends the exchange. `error` becomes its outcome, unless it has one already. */
  end(error?: unknown): void {
    if (this.ended) return;
    this.ended = true;
    clearTimeout(this.silence);
    clearTimeout(this.expiry);
    const outcome = { failure: error === undefined ? undefined : failureOf(error) };
    this.reply.send({ outcome: this.hasOutcome ? undefined : outcome, last: true });
    this.hasOutcome = true;
    this.onEnd();
  }

  private settle(): void {
    if (!this.hasOutcome) this.reply.send({ outcome: {} });
    this.hasOutcome = true;
  }

  private linger(ms: number): void {
    clearTimeout(this.expiry);
    this.expiry = setTimeout(() => this.end(), ms + LINGER_MS);
  }

  /** A response that is replayed comes under the tag of the Replay, after the answer to that. */
  private replayFollows(response: Buffer): boolean {
    const { request } = this;
    return (
      isPrimitive(request) &&
      mi.PrimitiveRequest.fields.opcode.read(request) === mi.Primitive.replay &&
      isPrimitive(response) &&
      mi.PrimitiveResponse.fields.result.read(response) !== 0
    );
  }
}
