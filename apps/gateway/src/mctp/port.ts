import { isDeepStrictEqual } from 'node:util';
import {
  ApiError,
  Code,
  hasCode,
  invalid,
  type MctpMessage,
  OperationResult,
  unavailable,
  unimplemented,
} from '@vssd/api';
import { BusOwner, Listeners, MAX_MCTP_MESSAGE_BYTES, Requester } from '@vssd/controller';
import { ControlCommand, isAssignable, MessageType, NULL_EID } from '@vssd/mctp';
import { needsOfMessage } from '@vssd/policy';
import { at } from '@vssd/wire';
import { BackEnd, type Reply, type Surroundings } from '../back-end';
import { Exchange } from './exchange';
import type { MessageLink, Medium } from './link';

const LEAST_PROBE_TIMEOUT_MS = 1000;

const linkLost = (): ApiError => unavailable('the link to the drive was lost');

/** The Management Endpoints of one port. All clients share its link, so it picks the tags. */
export class MctpPort extends BackEnd {
  /** Those of the configuration, or else those that were last discovered. */
  eids: readonly number[];
  private link?: MessageLink;
  /** Oldest first. */
  private readonly exchanges = new Set<Exchange>();
  /**
   * The exchanges that hold a tag. One that has ended stays here until the link has released its
   * tag.
   */
  private readonly tags = new Set<Exchange>();
  private hasHeard = false;

  constructor(
    port: string,
    readonly medium: Medium,
    around: Surroundings,
    private readonly announce: (message: MctpMessage) => void,
  ) {
    super({ kind: medium.kind, port, device: medium.device }, around);
    this.eids = medium.eids ?? [];
  }

  override stop(): void {
    super.stop();
    this.drop();
  }

  /** Returns once the request is written. */
  async request(eid: number, body: Buffer, reply: Reply): Promise<void> {
    if (eid > 0xff || body.length === 0 || body.length > MAX_MCTP_MESSAGE_BYTES)
      throw invalid('the request is no MCTP message');
    const { eids } = this.medium;
    const peer = eids && eid === NULL_EID ? at(eids, 0) : eid;
    if (eids && !eids.includes(peer))
      throw unimplemented(`the gateway reaches only EID ${eids.join(', ')} here, not ${eid}`);
    this.medium.check?.(body);
    await this.use(() => this.send(peer, body, reply), reply.abandoned);
    // It may change the EIDs.
    if (body[0] === MessageType.control && needsOfMessage(body).length > 0) this.suspect();
  }

  protected async check(thorough: boolean): Promise<void> {
    if (thorough || !this.hasHeard) {
      this.link ??= await this.open();
      if (this.stopped) this.drop();
      else await this.probeTwice();
    }
    this.hasHeard = false;
  }

  /** One lost packet must not take the drive offline. */
  private async probeTwice(): Promise<void> {
    try {
      await this.probe().catch(() => this.probe());
    } catch (error) {
      // The other side of a connection may have vanished without closing it.
      if (this.medium.device.startsWith('tcp:')) this.drop();
      throw error;
    }
  }

  private async open(): Promise<MessageLink> {
    const link: MessageLink = await this.medium.open({
      receive: (message) => this.receive(message),
      lose: () => {
        if (this.link !== link) return;
        this.drop();
        if (!this.problem) this.suspect();
      },
    });
    return link;
  }

  private drop(): void {
    const { link } = this;
    this.link = undefined;
    this.tags.clear();
    for (const exchange of this.exchanges) exchange.end(linkLost());
    if (link) this.inTurn(() => link.close()).catch(() => undefined);
  }

  private async send(eid: number, body: Buffer, reply: Reply): Promise<void> {
    const { link } = this;
    if (!link) throw linkLost();
    const heldFor = (set: Set<Exchange>): Exchange[] =>
      [...set].filter((each) => each.eid === eid || !(isAssignable(eid) || isAssignable(each.eid)));
    if (heldFor(this.exchanges).length >= this.medium.tagsFor(eid))
      at(heldFor(this.exchanges), 0).end();
    await this.releaseTags(link);

    const busy = heldFor(this.tags).map((each) => each.tag);
    const tag = await link.reserve(eid, busy);
    const exchange: Exchange = new Exchange(eid, tag, body, reply, () => {
      this.exchanges.delete(exchange);
      this.inTurn(() => this.releaseTags(link)).catch(() => this.suspect());
    });
    this.exchanges.add(exchange);
    this.tags.add(exchange);
    try {
      await link.send(eid, tag, body);
    } catch (error) {
      exchange.end(error);
      if (this.problem === '') this.suspect();
      return;
    }
    exchange.sent(this.around.responseMs);
  }

  private async releaseTags(link: MessageLink): Promise<void> {
    for (const exchange of this.tags) {
      if (link !== this.link || this.exchanges.has(exchange)) continue;
      this.tags.delete(exchange);
      await link.release(exchange.eid, exchange.tag);
    }
  }

  private receive(message: MctpMessage): void {
    const { sourceEid, tag, tagOwner } = message;
    if (tagOwner) {
      if (this.medium.eids?.includes(sourceEid) ?? true) this.announce(message);
      return;
    }
    const exchange = [...this.exchanges].find(
      (each) => each.tag === tag && (each.eid === sourceEid || !isAssignable(each.eid)),
    );
    this.hasHeard ||= exchange !== undefined;
    exchange?.receive(message);
  }

  /** Asks for the EIDs, with control messages that change nothing. */
  private async probe(): Promise<void> {
    const responses = new Listeners<MctpMessage>();
    const failures = new Listeners<ApiError>();
    const requester = new Requester({
      onMessage: responses.listen,
      onLost: failures.listen,
      send: async ({ destinationEid, sourceEid, tag, body }) => {
        const reply: Reply = {
          send: ({ message, outcome }) => {
            if (outcome?.failure) failures.emit(ApiError.of(outcome.failure));
            if (message) responses.emit({ ...message, destinationEid: sourceEid, tag });
          },
        };
        await this.inTurn(() => this.send(destinationEid, body, reply));
        return OperationResult.create({ acknowledged: true });
      },
    });
    const timeoutMs = Math.max(LEAST_PROBE_TIMEOUT_MS, this.around.responseMs);
    const owner = new BusOwner(requester, { timeoutMs });
    const { eids } = this.medium;
    try {
      if (eids) await owner.control(at(eids, 0), ControlCommand.getEndpointId);
      else this.learn((await owner.discover())?.endpoints ?? []);
    } catch (error) {
      // A device that answers with an error is still present.
      if (!hasCode(error, Code.FAILED_PRECONDITION)) throw error;
    }
  }

  private learn(eids: readonly number[]): void {
    if (isDeepStrictEqual(eids, this.eids)) return;
    this.eids = eids;
    this.around.changed();
  }
}
