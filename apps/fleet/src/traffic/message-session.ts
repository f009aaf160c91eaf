import type * as api from '@vssd/api';
import { Batcher, exhausted, failureOf, invalid, OperationResult } from '@vssd/api';
import {
  BusController,
  FrameLink,
  type FrameStream,
  HandleStream,
  MAX_MESSAGES_PER_BATCH,
} from '@vssd/controller';

/** The most operations without a result on one stream. */
const MAX_OPEN_MESSAGES = 4096;

/** With more than this many, the stream is not read, so a fast client waits and is not refused. */
const THROTTLE_MESSAGES = 1024;

interface MessageBmc {
  readonly bus: BusController;
  /** Resolves when its earlier operations have been put on the bus. */
  link: Promise<FrameLink>;
  readonly sending: Set<Promise<unknown>>;
}

const DONE = OperationResult.create({ acknowledged: true });

/** One client's message stream, carried over a frame stream of its own. */
export class MessageSession implements api.Sink<api.ExchangeMessagesRequest> {
  private readonly frames: FrameStream;
  private readonly bmcs = new Map<number, MessageBmc>();
  private readonly events: Batcher<api.MessageEvent>;
  private open = 0;
  private closing = false;

  constructor(
    bus: api.Rpc<api.BusServiceService>,
    private readonly responses: api.Sink<api.ExchangeMessagesResponse>,
  ) {
    this.frames = new HandleStream(bus.exchangeFrames);
    this.events = new Batcher((events) => responses.write({ events }), MAX_MESSAGES_PER_BATCH);
  }

  write({ operations }: api.ExchangeMessagesRequest): void {
    if (!this.closing) for (const operation of operations) void this.answer(operation);
    this.responses.throttle?.(this.open > THROTTLE_MESSAGES);
  }

  close(error?: api.ApiError): void {
    this.closing = true;
    if (error) this.responses.close(error);
    if (this.open > 0 && !error) return;
    this.bmcs.clear();
    this.frames.close();
    this.events.flush();
    this.responses.close();
  }

  private async answer(operation: api.MessageOperation): Promise<void> {
    const { id, handle } = operation;
    let result: OperationResult;
    this.open++;
    try {
      result = { ...(await this.perform(operation)), id };
    } catch (error) {
      result = OperationResult.create({ id, failure: failureOf(error) });
    }
    this.events.push({ handle, result });
    this.responses.throttle?.(--this.open > THROTTLE_MESSAGES);
    if (this.closing) this.close();
  }

  private async perform({
    handle,
    attach,
    send,
    detach,
  }: api.MessageOperation): Promise<OperationResult> {
    if (this.open > MAX_OPEN_MESSAGES && !detach)
      throw exhausted(`${MAX_OPEN_MESSAGES} operations of this stream have no result yet`);
    if (attach) return this.attach(handle, attach);
    const bmc = this.bmcs.get(handle);
    if (!bmc) throw invalid(`handle: ${handle} is not attached`);
    if (send) return this.send(bmc, send);
    if (!detach) throw invalid('action: is required');

    this.bmcs.delete(handle);
    await Promise.allSettled(bmc.sending);
    await bmc.bus.close();
    return DONE;
  }

  private async attach(handle: number, target: api.Attach): Promise<OperationResult> {
    if (this.bmcs.has(handle)) throw invalid(`handle: ${handle} is attached already`);
    const bus = new BusController(this.frames, target);
    const bmc = {
      bus,
      link: this.connect(handle, bus),
      sending: new Set<Promise<unknown>>(),
    };
    const forget = (): boolean => this.bmcs.get(handle) === bmc && this.bmcs.delete(handle);
    this.bmcs.set(handle, bmc);
    try {
      await bmc.link;
    } catch (error) {
      forget();
      await bus.close();
      throw error;
    }
    bus.onLost((error) => {
      if (forget()) this.events.push({ handle, detached: failureOf(error) });
      void bus.close();
    });
    return DONE;
  }

  private async connect(handle: number, bus: BusController): Promise<FrameLink> {
    const link = new FrameLink(await bus.attach());
    link.onMessage((message) => this.events.push({ handle, message }));
    await link.claimAddress();
    return link;
  }

  private async send(bmc: MessageBmc, message: api.MctpMessage): Promise<OperationResult> {
    const { link: ready, bus, sending } = bmc;
    // A reset may have taken the address that ARP gave.
    const claimed = ready.then(async (link) => {
      if (bus.route.contested) await link.claimAddress();
      return link;
    });
    const sent = claimed.then((link) => link.send(message));
    bmc.link = claimed.catch(() => ready);
    sending.add(sent);
    return sent.finally(() => sending.delete(sent));
  }
}
