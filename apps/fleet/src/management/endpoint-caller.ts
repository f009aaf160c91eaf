import type * as api from '@vssd/api';
import { ApiError, Code, precondition } from '@vssd/api';
import {
  BusController,
  BusOwner,
  DEFAULT_EID,
  DEFAULT_TIMEOUT_MS,
  FrameLink,
  type FrameStream,
  HandleStream,
  MAX_MCTP_MESSAGE_BYTES,
  Requester,
  type RequestOptions,
} from '@vssd/controller';
import { MIC_BYTES, withMic, withoutMic } from '@vssd/nvme-mi';
import type { EndpointSpec, PortSpec } from '@vssd/spec';
import { at } from '@vssd/wire';
import { checkLength, checkRange, required } from '../checks';
import type { Drive, Unit } from '../drives/drive';
import { fixedEids, unassignedEids } from '../hardware/view';
import { Locks } from '../locks';
import type { Scope } from '../scope';

const MAX_TIMEOUT_MS = 600_000;
/** The fleet's own place on each kind of bus, which no BMC is likely to use. */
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

/** The fleet as a management controller: it reaches an endpoint by name, the real way. */
export class EndpointCaller {
  private readonly frames: FrameStream;
  private readonly turns = new Locks();
  private readonly discoveries = new Locks();
  private calls = 0;

  constructor(
    private readonly scope: Scope,
    bus: api.Rpc<api.BusServiceService>,
  ) {
    this.frames = new HandleStream(bus.exchangeFrames);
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
    // A call with an id goes on without its client, so that the retry finds its result.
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

    const busKey = port.kind === 'smbus' ? drive.row.backplane : `${unit.id} ${port.id}`;
    // A second command would take the slot of the first, and switching a mux would cut it off.
    const muxed =
      port.kind === 'smbus' && (unit.spec.muxChannel !== undefined || unit.spec.carrierSlots > 0);
    return this.turns.with(muxed ? busKey : `${unit.id} ${endpoint.name}`, async () => {
      signal?.throwIfAborted();
      const bus = new BusController(this.frames, {
        drive: drive.name,
        port: port.name,
        address: OWN_ADDRESS[port.kind],
        lease: target.lease,
      });
      try {
        const link = new FrameLink(await bus.attach());
        // On a manual clock a run must repeat exactly, whatever other drives do.
        const requester = new Requester(
          link,
          DEFAULT_EID,
          unit.spec.clock === 'manual' ? 0 : this.calls++ % 8,
        );
        const eids = await this.discoveries.with(busKey, async () => {
          await link.claimAddress();
          return this.discover(drive, unit, endpoint, requester, options);
        });
        const eid = eids[endpoint.indexOnPort];
        if (eid === undefined)
          throw precondition(`${endpoint.name} has no EID: its bridge was given too small a pool`);
        return await work({ port, request: (body) => requester.request(eid, body, options) });
      } finally {
        void bus.close();
      }
    });
  }

  private async discover(
    drive: Drive,
    unit: Unit,
    endpoint: EndpointSpec,
    requester: Requester,
    options: RequestOptions,
  ): Promise<readonly number[]> {
    const { physical } = drive;
    const port = at(unit.spec.ports, endpoint.portId);
    const owner = new BusOwner(requester, options);
    const found =
      (physical && fixedEids(physical, port)) ??
      (await owner.discover())?.endpoints ??
      (physical && unassignedEids(physical, endpoint));
    if (found) return found;

    const { directory, peers } = this.scope;
    const others =
      port.kind === 'smbus' ? directory.neighboursOf(drive).flatMap(({ units }) => units) : [];
    const taken = await Promise.all(
      others
        .filter(({ id }) => id !== unit.id)
        .map(async ({ id, spec }) => {
          const { ports } = await peers.bridge(drive.shard).inspect({ unit: id });
          const { bridge, eids } = at(ports, spec.smbus?.id ?? 0);
          return [bridge?.eid ?? 0, ...eids];
        }),
    );
    return (await owner.assign({ taken: new Set(taken.flat()) })).endpoints;
  }
}
