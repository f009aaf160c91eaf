import type {
  Attach,
  MctpMessage,
  MessageEvent,
  MessageOperation,
  OperationResult,
} from '@vssd/api';
import {
  BusOwner,
  Handle,
  type HandleStream,
  Listeners,
  type MessagePort,
  Requester,
  type RequestOptions,
} from '@vssd/controller';

export type MessageStream = HandleStream<MessageOperation, MessageEvent>;

/** A management controller that sends and receives whole MCTP messages. */
export class MessageController
  extends Handle<MessageOperation, MessageEvent>
  implements MessagePort
{
  /** Discovers the port's endpoints, and assigns their EIDs. */
  readonly owner: BusOwner;
  private readonly messages = new Listeners<MctpMessage>();
  readonly onMessage = this.messages.listen;
  private readonly requester: Requester;

  constructor(stream: MessageStream, target: Attach, eid?: number) {
    super(stream, target);
    this.requester = new Requester(this, eid);
    this.owner = new BusOwner(this.requester);
  }

  get eid(): number {
    return this.requester.eid;
  }

  /** Sends a message under the caller's own tag and EIDs. */
  send(message: Omit<MctpMessage, 'mtu'> & { mtu?: number }): Promise<OperationResult> {
    return this.perform({ send: { ...message, mtu: message.mtu ?? 0 } });
  }

  /** Sends a request, and waits for its final response. Both start with their type byte. */
  request(eid: number, body: Buffer, options?: RequestOptions): Promise<Buffer> {
    return this.requester.request(eid, body, options);
  }

  protected handle({ message }: MessageEvent): void {
    if (message) this.messages.emit(message);
  }
}
