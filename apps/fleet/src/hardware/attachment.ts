import { type ApiError, failureOf, TraceKind, type Transfer, unimplemented } from '@vssd/api';
import type { RingRecord } from '@vssd/api/internal';
import { bindingOf } from '@vssd/binding';
import {
  type BusHandle,
  type BusListener,
  emptyResult,
  type Operation,
  type Result,
} from '@vssd/bus';
import { MAX_MCTP_MESSAGE_BYTES, MAX_OPEN_MESSAGES } from '@vssd/controller';
import type { BusTarget } from '@vssd/grpc';
import { HEADER_VERSION, joinPackets, PacketHeader } from '@vssd/mctp';
import { SmbusAddress } from '@vssd/smbus';
import type { PortSpec } from '@vssd/spec';
import { at, hexNumber } from '@vssd/wire';
import { carryRequest, outcomeOf } from './operations';
import type { AttachedBmc, Physical } from './physical';
import { portOfferOf, routeTo } from './view';

const undeliverable = (why: string): ApiError =>
  unimplemented(`a gateway carries only whole requests, so this cannot reach the drive: ${why}`);

/** Puts a BMC on the port of a physical drive, which `find` looks up. */
export function attachToPhysical(
  find: (unit: string) => Physical,
  target: BusTarget,
  listener: BusListener,
): BusHandle | undefined {
  try {
    const physical = find(target.unit);
    const port = at(physical.spec.ports, target.portId);
    if (!portOfferOf(physical, port))
      throw unimplemented(`the gateway has no back end for the port ${port.name}`);
    physical.admit(target.lease);
    physical.connected();
    const address = target.address ?? bindingOf(port).bmcAddress.usual;
    listener.route(routeTo(port));
    listener.result({ ...emptyResult(target.id), acknowledged: true });
    return new PhysicalAttachment(physical, port, address, listener);
  } catch (error) {
    listener.result(emptyResult(target.id, failureOf(error)));
    listener.left(failureOf(error));
    return undefined;
  }
}

/** A BMC on a physical drive's port. The fleet simulates the bus for it. */
class PhysicalAttachment implements AttachedBmc, BusHandle {
  gone = false;
  private readonly join = joinPackets(MAX_MCTP_MESSAGE_BYTES, MAX_OPEN_MESSAGES);
  /** As on a virtual bus, an operation starts when the one before has its result. */
  private queue = Promise.resolve();

  constructor(
    private readonly physical: Physical,
    readonly port: PortSpec,
    readonly address: number,
    private readonly listener: BusListener,
  ) {
    physical.bmcs.add(this);
  }

  submit(operation: Operation): void {
    this.queue = this.queue.then(async () => {
      const result = await this.perform(operation).catch((error: unknown) => ({
        failure: failureOf(error),
      }));
      if (this.gone) return;
      this.listener.result({ ...emptyResult(operation.id), ...result });
      if (operation.detach) this.leave();
    });
  }

  /** Detaches the BMC. `why` is set unless the BMC asked for that itself. */
  leave(why?: ApiError): void {
    this.gone = true;
    this.physical.bmcs.delete(this);
    this.listener.left(why && failureOf(why));
  }

  deliver(packet: Buffer, endpoint: number | undefined, badPec = false): void {
    if (this.gone) return;
    const { address, port } = this;
    const binding = bindingOf(port);
    const frame = binding.encode(routeTo(port).address, address, packet);
    if (badPec) binding.corrupt(frame);
    this.record({ kind: TraceKind.TRACE_KIND_FROM_DRIVE, frame, endpoint, acknowledged: true });
    this.listener.frame(frame);
  }

  private record(record: Partial<RingRecord>): void {
    this.physical.recorder.add({ port: this.port.id, controller: this.address, ...record });
  }

  private async perform({ transfer, accept }: Operation): Promise<Partial<Result>> {
    if (this.gone) return {};
    if (accept?.frames !== undefined)
      throw unimplemented("the gateway's machine acknowledges a physical drive's frames itself");
    if (!transfer) return { acknowledged: true };
    const isMctp =
      !bindingOf(this.port).reads || transfer.data.readUInt8() >> 1 === SmbusAddress.endpoints;
    try {
      return await (isMctp ? this.takeFrame(transfer) : this.transact(transfer));
    } catch (error) {
      const detail = `not done: ${failureOf(error).message}`;
      this.record({ kind: TraceKind.TRACE_KIND_EVENT, name: 'gateway', detail });
      throw error;
    }
  }

  private async takeFrame({ data: frame, readLength }: Transfer): Promise<Partial<Result>> {
    const { physical, port } = this;
    const decoded = bindingOf(port).decode(frame);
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

  private async transact(transfer: Transfer): Promise<Partial<Result>> {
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
