import type { ApiError } from '@vssd/api';
import type { CarryRequest, CarryResponse, Input, Output } from '@vssd/api/internal';
import { Link, outputFor, type Runtime } from '@vssd/service';

const REOPEN_MS = 100;

/** The one ordered stream to the bridge service. It is kept open, since drives also act on their own. */
export class Downlink {
  private readonly link: Link<Input, CarryRequest, CarryResponse>;
  private readonly waiting = new Map<number, (output: Output) => void>();
  private lastSequence = 0;

  constructor(
    private readonly runtime: Runtime,
    unprompted: (output: Output) => void,
  ) {
    this.link = new Link<Input, CarryRequest, CarryResponse>({
      open: (responses) => {
        const requests = runtime.peers.bridge(runtime.shard).carry(responses);
        requests.write({ inputs: [], kinds: [...runtime.kinds] });
        return requests;
      },
      batch: (inputs) => ({ inputs, kinds: [] }),
      receive: ({ outputs }) => {
        for (const output of outputs) {
          const answer = output.sequence === 0 ? unprompted : this.waiting.get(output.sequence);
          this.waiting.delete(output.sequence);
          answer?.(output);
        }
      },
      lose: (error) => this.lose(error),
    });
  }

  open(): void {
    if (!this.runtime.stopping.aborted) this.link.open();
  }

  /** With `answer`, the input gets exactly one output, if only a failure. */
  send(input: Input, answer?: (output: Output) => void): void {
    if (answer) {
      input.sequence = this.lastSequence = (this.lastSequence % 0xffffffff) + 1;
      this.waiting.set(input.sequence, answer);
    }
    this.link.send(input);
  }

  private lose(error: ApiError): void {
    this.runtime.log.debug({ cause: error.message }, 'the stream to the bridge service has ended');
    const answers = [...this.waiting.values()];
    this.waiting.clear();
    for (const answer of answers)
      answer({ ...outputFor({ unit: '', port: 0, sequence: 0 }), failure: error.message });
    setTimeout(() => this.open(), REOPEN_MS).unref();
  }
}
