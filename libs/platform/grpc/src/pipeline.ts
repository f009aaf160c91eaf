import { type ApiError, Batcher, type Sink } from '@vssd/api';
import type * as wire from '@vssd/api/internal';
import { type DriveRoute, emptyOutput, type Input, Later, type Output } from '@vssd/bus';
import { FencingGuard, BatchStream } from './batch-stream';

// How inputs travel from a port down to the bridge, and from there to the subsystem. A service in
// the same process is called directly, and mostly answers at once. This file is all that differs
// for one in another process: inputs and outputs travel in batches on one stream, and every answer
// is "later".

/** The service above. */
export interface Upstream {
  /** Something that a drive has done on its own. */
  receive(unit: string, output: Output): void;
  /** The stream has ended. Every input that was under way has been answered with a failure. */
  lost(error: ApiError): void;
}

/** A connection to the service below. */
export interface Pipeline {
  bind(unit: string): DriveRoute;
  /** Connects again after a loss, without waiting for the next input. */
  open(): void;
  close(error?: ApiError): void;
}

/** The bridge or subsystem service, as its own process sees it. */
export interface PipelineHost {
  readonly fencingToken: number;
  /** From now on, what drives do on ports of these kinds goes to `upstream`. */
  connect(kinds: readonly string[], upstream: Upstream): Pipeline;
}

interface Carrier {
  carry(responses: Sink<wire.CarryResponse>): Sink<wire.CarryRequest>;
}

/** `guard` may be shared by connections that replace one another. */
export function openPipeline(
  service: Carrier | PipelineHost,
  kinds: readonly string[],
  upstream: Upstream,
  guard = new FencingGuard(),
): Pipeline {
  if ('connect' in service) return service.connect(kinds, upstream);
  const pipeline = new RemotePipeline(service, kinds, upstream, guard);
  pipeline.open();
  return pipeline;
}

function inputMessage(unit: string, sequence: number, input: Input): wire.Input {
  return {
    unit,
    sequence,
    port: input.port,
    peer: input.peer,
    address: input.address,
    eepromAddress: input.eepromAddress,
    endpoint: input.endpoint,
    eid: input.eid,
    deliveryIsCertain: input.deliveryIsCertain,
    packet: input.packet,
    discarded: input.discarded,
    delivery: input.delivery,
    eepromRead: input.eepromRead,
    statusRead: input.statusRead,
    enumerated: input.enumerated,
    consumed: input.consumed,
    clockMs: input.clockMs,
  };
}

function outputMessage(unit: string, sequence: number, output: Output): wire.Output {
  return {
    unit,
    sequence,
    port: output.port,
    // Encoding only reads the lists.
    transmissions: output.transmissions as wire.Transmission[],
    notes: output.notes as wire.Note[],
    data: output.data,
    discardReason: output.discardReason,
    resetting: output.resetting,
    failure: output.failure,
    nextDeadlineMs: output.nextDeadlineMs,
    endpoint: output.endpoint,
  };
}

class RemotePipeline implements Pipeline {
  private readonly stream: BatchStream<wire.Input, wire.CarryRequest, wire.CarryResponse>;
  /**
   * The unanswered inputs, indexed by sequence number minus one. It is an array because a Map that
   * changes this often keeps its deleted entries alive.
   */
  private waiting: (Later | undefined)[] = [];
  private freeNumbers: number[] = [];

  constructor(service: Carrier, kinds: readonly string[], upstream: Upstream, guard: FencingGuard) {
    this.stream = new BatchStream<wire.Input, wire.CarryRequest, wire.CarryResponse>(
      {
        open: (responses) => {
          const requests = service.carry(responses);
          requests.write({ inputs: [], kinds: [...kinds] });
          return requests;
        },
        batch: (inputs) => ({ inputs, kinds: [] }),
        receive: ({ outputs }) => {
          // Protobuf types the kind as any string, but the sender's model produces only the known
          // kinds.
          for (const output of outputs as (wire.Output & Output)[]) {
            if (output.sequence === 0) upstream.receive(output.unit, output);
            else this.answer(output.sequence, output);
          }
        },
        lose: (error) => {
          const { waiting } = this;
          this.waiting = [];
          this.freeNumbers = [];
          for (const later of waiting) later?.listener(emptyOutput(0, error.message));
          upstream.lost(error);
        },
      },
      guard,
    );
  }

  bind(unit: string): DriveRoute {
    return new RemoteRoute(this, unit);
  }

  open(): void {
    this.stream.open();
  }

  close(error?: ApiError): void {
    this.stream.close(error);
  }

  send(unit: string, input: Input, answer?: Later): void {
    const sequence = answer ? (this.freeNumbers.pop() ?? this.waiting.length + 1) : 0;
    if (answer) this.waiting[sequence - 1] = answer;
    this.stream.send(inputMessage(unit, sequence, input));
  }

  private answer(sequence: number, output: Output): void {
    const later = this.waiting[sequence - 1];
    if (!later) return;
    this.waiting[sequence - 1] = undefined;
    this.freeNumbers.push(sequence);
    later.listener(output);
  }
}

class RemoteRoute implements DriveRoute {
  constructor(
    private readonly pipeline: RemotePipeline,
    private readonly unit: string,
  ) {}

  ask(input: Input): Later {
    const later = new Later();
    this.pipeline.send(this.unit, input, later);
    return later;
  }

  tell(input: Input): void {
    this.pipeline.send(this.unit, input);
  }
}

/** Serves the stream of another process's `openPipeline`. */
export function servePipeline(
  host: PipelineHost,
  responses: Sink<wire.CarryResponse>,
): Sink<wire.CarryRequest> {
  const outputs = new Batcher<wire.Output>((batch) =>
    responses.write({ outputs: batch, fencingToken: host.fencingToken }),
  );
  const upstream: Upstream = {
    receive: (unit, output) => outputs.push(outputMessage(unit, 0, output)),
    lost: (error) => responses.close(error),
  };
  let pipeline: Pipeline | undefined;

  const take = (route: DriveRoute, input: wire.Input): void => {
    const { unit, sequence } = input;
    if (sequence === 0) return route.tell(input);
    const answer = (output: Output): void => outputs.push(outputMessage(unit, sequence, output));
    const output = route.ask(input);
    if (output instanceof Later) output.listener = answer;
    else answer(output);
  };
  return {
    write({ inputs, kinds }) {
      pipeline ??= host.connect(kinds, upstream);
      for (const input of inputs) take(pipeline.bind(input.unit), input);
      outputs.flush();
    },
    close(error) {
      pipeline?.close(error);
      responses.close();
    },
  };
}
