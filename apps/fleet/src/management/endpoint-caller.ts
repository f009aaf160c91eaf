import type * as api from '@vssd/api';
import { ApiError, Code } from '@vssd/api';
import { bindingOf } from '@vssd/binding';
import {
  BusController,
  DEFAULT_EID,
  DEFAULT_TIMEOUT_MS,
  FrameLink,
  type FrameStream,
  HandleStream,
  MAX_MCTP_MESSAGE_BYTES,
  Requester,
} from '@vssd/controller';
import { MIC_BYTES, withMic, withoutMic } from '@vssd/nvme-mi';
import type { PortSpec } from '@vssd/spec';
import { at } from '@vssd/wire';
import { LRUCache } from 'lru-cache';
import { checkLength, checkRange, required } from '../checks';
import { Locks } from '../locks';
import type { Scope } from '../scope';
import { EidFinder } from './eid-finder';

const MAX_TIMEOUT_MS = 600_000;
const MAX_SILENT_ENDPOINTS = 10_000;
/** The fleet's own address on each kind of bus, which no BMC is likely to use. */
const OWN_ADDRESS = { smbus: 0x0e, pcie: 0x00f8 };

/** One endpoint, for the length of one call. */
export interface Conversation {
  readonly port: PortSpec;
  /** Sends a message as it is, and returns the final response. */
  request(body: Buffer): Promise<Buffer>;
}

export interface Call {
  readonly target: api.Target | undefined;
  readonly requestId?: string;
}

/** Sends a message with its integrity check, and returns the response without. */
export async function requestSealed(conversation: Conversation, body: Buffer): Promise<Buffer> {
  const response = withoutMic(await conversation.request(withMic(body)));
  if (!response)
    throw new ApiError(Code.DATA_LOSS, 'the response has a bad Message Integrity Check');
  return response;
}

const gaveUpWaiting = (error: unknown): boolean =>
  error instanceof ApiError &&
  (error.code === Code.DEADLINE_EXCEEDED || error.code === Code.CANCELLED);

/**
 * The fleet acting as a BMC: it finds an endpoint by name, and sends it real messages over the bus.
 */
export class EndpointCaller {
  private readonly frames: FrameStream;
  private readonly turns = new Locks();
  private readonly eids: EidFinder;
  /**
   * For each endpoint whose last call gave up waiting, the tag to go on with. That call's response
   * may still come, and must not be taken for the next one's.
   */
  private readonly tagsAfterSilence = new LRUCache<string, number>({ max: MAX_SILENT_ENDPOINTS });
  private calls = 0;

  constructor(
    private readonly scope: Scope,
    bus: api.Rpc<api.BusServiceService>,
  ) {
    this.frames = new HandleStream(bus.exchangeFrames);
    this.eids = new EidFinder(scope);
  }

  async sendMessage(
    request: api.SendMessageRequest,
    signal?: AbortSignal,
  ): Promise<api.SendMessageResponse> {
    const { body, addMic } = request;
    checkLength('body', body, 1, MAX_MCTP_MESSAGE_BYTES - (addMic ? MIC_BYTES : 0));
    return this.converse('SendMessage', request, signal, async (conversation) => ({
      body: await (addMic ? requestSealed(conversation, body) : conversation.request(body)),
    }));
  }

  converse<T>(
    method: string,
    call: Call,
    signal: AbortSignal | undefined,
    work: (conversation: Conversation) => Promise<T>,
  ): Promise<T> {
    const { requestId = '' } = call;
    // A call with a request id continues after its client has gone, so that the retry finds its
    // result.
    return this.scope.requests.once(method, { ...call, requestId }, () =>
      this.run(call, requestId ? undefined : signal, work),
    );
  }

  private async run<T>(
    call: Call,
    signal: AbortSignal | undefined,
    work: (conversation: Conversation) => Promise<T>,
  ): Promise<T> {
    const target = required('target', call.target);
    checkRange('target.timeout_ms', target.timeoutMs, 0, MAX_TIMEOUT_MS);
    const drive = this.scope.directory.get(target.drive, 'target.drive');
    const { unit, endpoint } = drive.endpoint(target.endpoint, 'target.endpoint');
    const port = at(unit.spec.ports, endpoint.portId);
    const options = { timeoutMs: target.timeoutMs || DEFAULT_TIMEOUT_MS, signal };

    const { isShared } = bindingOf(port);
    const busKey = isShared ? drive.row.backplane : `${unit.id} ${port.id}`;
    const endpointKey = `${unit.id} ${endpoint.name}`;
    // A second command would take the slot of the first, and switching a mux would cut it off.
    const muxed = isShared && (unit.spec.muxChannel !== undefined || unit.spec.carrierSlots > 0);
    return this.turns.with(muxed ? busKey : endpointKey, async () => {
      signal?.throwIfAborted();
      const newBmc = (): BusController =>
        new BusController(this.frames, {
          drive: drive.name,
          port: port.name,
          address: OWN_ADDRESS[port.kind],
          lease: target.lease,
        });
      const bus = newBmc();
      let requester: Requester | undefined;
      try {
        const link = new FrameLink(await bus.attach());
        // On a manual clock a run must repeat exactly, whatever other drives do.
        const usualTag = unit.spec.clock === 'manual' ? 0 : this.calls++ % 8;
        const firstTag = this.tagsAfterSilence.get(endpointKey) ?? usualTag;
        requester = new Requester(link, DEFAULT_EID, firstTag);
        const bmc = {
          drive,
          unit,
          port,
          endpoint,
          busKey,
          newBmc,
          link,
          requester,
          options,
        };
        let eid: number | undefined;
        const request = async (body: Buffer): Promise<Buffer> => {
          // A command may take long, so each looks the EID up again, unless that takes messages.
          if (eid === undefined || !drive.physical) eid = await this.eids.find(bmc);
          const response = await bmc.requester.request(eid, body, options);
          this.tagsAfterSilence.delete(endpointKey);
          return response;
        };
        return await work({ port, request });
      } catch (error) {
        if (requester && gaveUpWaiting(error))
          this.tagsAfterSilence.set(endpointKey, requester.nextTag);
        throw error;
      } finally {
        void bus.close();
      }
    });
  }
}
