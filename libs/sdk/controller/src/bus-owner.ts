import { ApiError, Code, exhausted, precondition } from '@vssd/api';
import {
  AllocateOperation,
  AllocateRequest,
  AllocateResponse,
  Completion,
  ControlCommand,
  ControlRequest,
  ControlResponse,
  FIRST_EID,
  GetEidResponse,
  LAST_EID,
  MessageType,
  NULL_EID,
  SetEidRequest,
  SetEidResponse,
  toEid,
} from '@vssd/mctp';
import { EMPTY, hexNumber } from '@vssd/wire';
import type { Requester, RequestOptions } from './requester';

/** What answers at one physical address. */
export interface PortEids {
  /** The EID of the bridge, or of the only endpoint. */
  readonly eid: number;
  /** The EID of each Management Endpoint, in order: `smbus/0` first. */
  readonly endpoints: readonly number[];
}

export interface AssignOptions {
  /** EIDs that others on the network have. They are never handed out. */
  readonly taken?: ReadonlySet<number>;
  /** Also renumber a port that holds one of the taken EIDs. */
  readonly renumber?: boolean;
}

const range = (first: number, length: number): number[] =>
  Array.from({ length }, (_, index) => first + index);

/** Discovers the endpoints of a port and assigns their EIDs, with MCTP control messages alone. */
export class BusOwner {
  private instance = 0;

  constructor(
    private readonly requester: Requester,
    private readonly options: RequestOptions = {},
  ) {}

  /** Learns the EIDs and changes nothing. Undefined while some are not assigned. */
  async discover(): Promise<PortEids | undefined> {
    const { eid, bridge, pool } = await this.probe();
    if (eid === NULL_EID || (bridge && pool.length === 0)) return undefined;
    return this.describe(eid, pool);
  }

  /** Keeps the EIDs that are assigned, and hands out the lowest free ones where there are none. */
  async assign({ taken = new Set(), renumber = false }: AssignOptions = {}): Promise<PortEids> {
    const found = await this.probe();
    const own = this.requester.eid;
    const clash = renumber && [found.eid, ...found.pool].some((eid) => taken.has(eid));
    const keep = found.eid !== NULL_EID && !clash;
    if (keep && (!found.bridge || found.pool.length > 0))
      return this.describe(found.eid, found.pool);

    const freeRun = (length: number, from: number, except?: number): number => {
      const isFree = (eid: number): boolean => eid !== own && eid !== except && !taken.has(eid);
      const starts = [...range(from, LAST_EID + 1 - from), ...range(FIRST_EID + 1, from)];
      const first = starts.find(
        (eid) => eid + length <= LAST_EID + 1 && range(eid, length).every(isFree),
      );
      if (first === undefined)
        throw exhausted(`the network has no run of ${length} free EIDs left`);
      return first;
    };

    // Only the answer to Set Endpoint ID tells the size of the pool, which should follow the EID.
    let eid = keep ? found.eid : freeRun(1, FIRST_EID + 1);
    const count = await this.setEid(eid);
    if (count === 0) return this.describe(eid, []);
    const start = keep ? eid : freeRun(count + 1, FIRST_EID + 1);
    if (start !== eid) await this.setEid((eid = start));

    const firstEid = toEid(freeRun(count, eid + 1, eid));
    const request = AllocateRequest.encode({ count, firstEid });
    const response = await this.control(eid, ControlCommand.allocateEndpointIds, request);
    if (AllocateResponse.decode(response).rejected)
      throw precondition('the bridge rejected its pool');
    return this.describe(eid, range(firstEid, count));
  }

  /** Sends a control request, and returns the data after the completion code. */
  async control(eid: number, command: number, data = EMPTY): Promise<Buffer> {
    const instance = this.instance++ % 32;
    const request = ControlRequest.encode({ request: true, instance, command }, data);
    const response = await this.requester.request(eid, request, this.options);
    const header = ControlResponse.decode(response);
    const name = `MCTP control command ${hexNumber(command)}`;
    const matches = header.messageType === MessageType.control && header.command === command;
    if (response.length < ControlResponse.size || !matches || header.instance !== instance) {
      throw new ApiError(Code.DATA_LOSS, `the response to ${name} does not match it`);
    }
    if (header.completion !== Completion.success) {
      throw precondition(`${name} failed with completion code ${hexNumber(header.completion)}`);
    }
    return response.subarray(ControlResponse.size);
  }

  private async probe(): Promise<{ eid: number; bridge: boolean; pool: number[] }> {
    const { eid, bridge } = GetEidResponse.decode(
      await this.control(NULL_EID, ControlCommand.getEndpointId),
    );
    if (!bridge || eid === NULL_EID) return { eid, bridge, pool: [] };
    const request = AllocateRequest.encode({ operation: AllocateOperation.getInformation });
    const pool = AllocateResponse.decode(
      await this.control(eid, ControlCommand.allocateEndpointIds, request),
    );
    return {
      eid,
      bridge,
      pool: pool.firstEid === NULL_EID ? [] : range(pool.firstEid, pool.count),
    };
  }

  /** Returns the size of the pool that the device asks for. */
  private async setEid(eid: number): Promise<number> {
    const request = SetEidRequest.encode({ eid: toEid(eid) });
    const response = SetEidResponse.decode(
      await this.control(NULL_EID, ControlCommand.setEndpointId, request),
    );
    if (response.rejected || response.eid !== eid)
      throw precondition(`the port rejected EID ${eid}`);
    return response.poolSize;
  }

  private async describe(eid: number, pool: number[]): Promise<PortEids> {
    if (pool.length === 0) return { eid, endpoints: [eid] };
    const types = await this.control(eid, ControlCommand.getMessageTypeSupport);
    const isEndpoint = types.includes(MessageType.nvmeMi, 1);
    return { eid, endpoints: isEndpoint ? [eid, ...pool] : pool };
  }
}
