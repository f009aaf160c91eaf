import type { ApiError } from '@vssd/api';
import type { CarryRequest, CarryResponse, Input, Output } from '@vssd/api/internal';
import { Link, type Peers } from '@vssd/grpc';
import type { HostedShard, Log } from '@vssd/process';
import { outputFor } from '@vssd/records';

const REOPEN_MS = 100;

type Answer = (output: Output) => void;

/** The one ordered stream to the bridge service. It is kept open, since drives also act on their own. */
export class Downlink {
  private readonly link: Link<Input, CarryRequest, CarryResponse>;
  /** By sequence number, less one. A Map that changes this often keeps what it has dropped alive. */
  private waiting: (Answer | undefined)[] = [];
  private free: number[] = [];

  constructor(
    shard: HostedShard,
    peers: Peers,
    private readonly stopping: AbortSignal,
    private readonly log: Log,
    unprompted: (output: Output) => void,
  ) {
    this.link = new Link<Input, CarryRequest, CarryResponse>({
      open: (responses) => {
        const requests = peers.bridge(shard.index).carry(responses);
        requests.write({ inputs: [], kinds: [...shard.kinds] });
        return requests;
      },
      batch: (inputs) => ({ inputs, kinds: [] }),
      receive: ({ outputs }) => {
        for (const output of outputs) {
          if (output.sequence === 0) unprompted(output);
          else this.answer(output);
        }
      },
      lose: (error) => this.lose(error),
    });
  }

  open(): void {
    if (!this.stopping.aborted) this.link.open();
  }

  /** With `answer`, the input gets exactly one output, if only a failure. */
  send(input: Input, answer?: Answer): void {
    if (answer) {
      input.sequence = this.free.pop() ?? this.waiting.length + 1;
      this.waiting[input.sequence - 1] = answer;
    }
    this.link.send(input);
  }

  private answer(output: Output): void {
    const { sequence } = output;
    const answer = this.waiting[sequence - 1];
    if (!answer) return;
    this.waiting[sequence - 1] = undefined;
    this.free.push(sequence);
    answer(output);
  }

  private lose(error: ApiError): void {
    this.log.debug({ cause: error.message }, 'the stream to the bridge service has ended');
    const answers = this.waiting.filter((answer) => answer !== undefined);
    this.waiting = [];
    this.free = [];
    for (const answer of answers)
      answer({ ...outputFor({ unit: '', port: 0, sequence: 0 }), failure: error.message });
    setTimeout(() => this.open(), REOPEN_MS).unref();
  }
}
