import {
  type ApiError,
  failureOf,
  type FrameEvent,
  type FrameOperation,
  OperationResult,
  TraceKind,
  type Transfer,
  unimplemented,
} from '@vssd/api';
import type { RingRecord } from '@vssd/api/internal';
import { MAX_MCTP_MESSAGE_BYTES, MAX_OPEN_MESSAGES } from '@vssd/controller';
import { HEADER_VERSION, joinPackets, PacketHeader } from '@vssd/mctp';
import { decodeVdm, encodeVdm, Routing } from '@vssd/pcie';
import { decodeFrame, encodeFrame, SmbusAddress } from '@vssd/smbus';
import type { PortSpec } from '@vssd/spec';
import { hexNumber } from '@vssd/wire';
import { carryRequest, outcomeOf } from './errands';
import type { Attached, Physical } from './physical';
import { portOfferOf, routeTo } from './view';

type Result = Partial<OperationResult>;

const undeliverable = (why: string): ApiError =>
  unimplemented(`a gateway carries only whole requests, so this cannot reach the drive: ${why}`);

/** A management controller on a physical drive's port. The fleet plays the bus for it. */
export class Controller implements Attached {
  gone = false;
  private readonly join = joinPackets(MAX_MCTP_MESSAGE_BYTES, MAX_OPEN_MESSAGES);
  /** As on a virtual bus, an operation starts when the one before has its result. */
  private queue = Promise.resolve();

  constructor(
    private readonly physical: Physical,
    readonly port: PortSpec,
    readonly address: number,
    private readonly emit: (event: Omit<FrameEvent, 'handle'>) => void,
    private readonly onLeave: () => void,
  ) {
    physical.controllers.add(this);
  }

  submit(operation: FrameOperation): void {
    this.queue = this.queue.then(async () => {
      const result = await this.perform(operation).catch((error: unknown) => ({
        failure: failureOf(error),
      }));
      if (this.gone) return;
      this.emit({ result: OperationResult.create({ ...result, id: operation.id }) });
      if (operation.detach) this.leave();
    });
  }

  /** With an error, if it did not ask to. */
  leave(why?: ApiError): void {
    this.gone = true;
    this.physical.controllers.delete(this);
    this.onLeave();
    if (why) this.emit({ detached: failureOf(why) });
  }

  deliver(packet: Buffer, endpoint: number | undefined, badPec = false): void {
    if (this.gone) return;
    const { address, port } = this;
    const own = routeTo(port).address;
    const frame =
      port.kind === 'smbus'
        ? encodeFrame(address, own, packet)
        : encodeVdm({ routing: Routing.byId, requesterId: own, targetId: address, packet });
    if (badPec) frame.writeUInt8(0xff - frame.readUInt8(frame.length - 1), frame.length - 1);
    this.record({ kind: TraceKind.TRACE_KIND_FROM_DRIVE, frame, endpoint, acknowledged: true });
    this.emit({ frame });
  }

  private record(record: Partial<RingRecord>): void {
    this.physical.recorder.add({ port: this.port.id, controller: this.address, ...record });
  }

  private async perform({ transfer, accept }: FrameOperation): Promise<Result> {
    if (this.gone) return {};
    if (accept?.frames !== undefined)
      throw unimplemented("the gateway's machine acknowledges a physical drive's frames itself");
    if (!transfer) return { acknowledged: true };
    const isMctp =
      this.port.kind === 'pcie' || transfer.data.readUInt8() >> 1 === SmbusAddress.endpoints;
    try {
      return await (isMctp ? this.takeFrame(transfer) : this.transact(transfer));
    } catch (error) {
      const detail = `not done: ${failureOf(error).message}`;
      this.record({ kind: TraceKind.TRACE_KIND_EVENT, name: 'gateway', detail });
      throw error;
    }
  }

  private async takeFrame({ data: frame, readLength }: Transfer): Promise<Result> {
    const { physical, port } = this;
    const decoded = port.kind === 'smbus' ? decodeFrame(frame) : decodeVdm(frame);
    const packet = 'packet' in decoded ? decoded.packet : undefined;
    const endpoint =
      packet && physical.endpointWith(port, PacketHeader.fields.destinationEid.read(packet));
    this.record({ kind: TraceKind.TRACE_KIND_TO_DRIVE, frame, endpoint, acknowledged: true });

    if (port.endpoints.length === 0)
      throw unimplemented('i2c-dev cannot receive MCTP; the port needs an mctp or serial back end');
    if ('discard' in decoded) throw undeliverable(decoded.discard);
    if (readLength > 0) throw undeliverable('a read');
    if (PacketHeader.fields.version.read(decoded.packet) !== HEADER_VERSION)
      throw undeliverable('another header version');
    const joined = this.join(decoded.packet);
    if (typeof joined === 'string') throw undeliverable(joined);
    if (joined?.tagOwner === false) throw undeliverable('a response');
    if (joined) await carryRequest(physical, this, joined);
    return { acknowledged: true };
  }

  private async transact(transfer: Transfer): Promise<Result> {
    const { physical, port } = this;
    const address = transfer.data.readUInt8() >> 1;
    const eeprom = portOfferOf(physical, port)?.eepromAddress ?? 0;
    if (eeprom === 0)
      throw unimplemented(
        `address ${hexNumber(address)} needs an i2c back end, and the port has none`,
      );
    const { nack, data } = await outcomeOf(physical, { port: port.name, target: 0, transfer });
    const discardReason = nack && `nack: ${nack}`;
    const elements = { [eeprom]: 'eeprom', [SmbusAddress.basicManagement]: 'basic-management' };
    this.record({
      kind: TraceKind.TRACE_KIND_TO_DRIVE,
      frame: transfer.data,
      read: data,
      acknowledged: !nack,
      name: elements[address] ?? '',
      detail: discardReason,
    });
    return { acknowledged: !nack, data, discardReason };
  }
}
