import type { Input, Output } from '@vssd/api/internal';
import { isDiscardReason, Subsystem, type SubsystemState } from '@vssd/drive';
import { toEid } from '@vssd/mctp';
import type { Owner } from '@vssd/faults';
import { type Alarm, type DeviceState, type Keeper, Unit, type UnitRow } from '@vssd/service';

export interface SubsystemUnitState extends DeviceState {
  readonly device: SubsystemState;
}

/** One NVM Subsystem with its clock. */
export class SubsystemUnit extends Unit<SubsystemUnitState> {
  readonly model: Subsystem;
  /** Made once the unit has a deadline on the real clock. */
  alarm?: Alarm;

  constructor(row: UnitRow<SubsystemUnitState>, keeper: Keeper) {
    super(row, keeper);
    this.model = new Subsystem(this.spec, row.definition.seed, row.state.device);
  }

  protected get owner(): Owner {
    return 'subsystem';
  }

  /** The model, after it has done what fell due. */
  current(): Subsystem {
    const { clockMs } = this.row.state;
    this.model.faults = this.faults;
    this.model.advanceTo(clockMs ?? Math.floor(this.now()));
    return this.model;
  }

  /** Gives an input to the model, and fills in the answer, but for its transmissions. */
  take(input: Input, output: Output): void {
    const { port: portId, endpoint, packet, delivery, clockMs } = input;
    if (clockMs !== undefined) this.setClock(clockMs);
    const model = this.current();
    output.endpoint = endpoint;
    if (portId === this.spec.smbus?.id) model.noteAddresses(input.address, input.eepromAddress);

    const arrival = { portId, endpoint: endpoint ?? 0, eid: toEid(input.eid), peer: input.peer };
    if (packet) {
      output.discardReason = model.receive(arrival, packet) ?? '';
    } else if (delivery) {
      model.noteDelivery(portId, delivery.endpoint, delivery.id, delivery.packets);
    } else if (input.consumed) {
      model.noteConsumed(arrival, input.consumed);
    } else if (input.discarded && isDiscardReason(input.discarded)) {
      model.noteDiscard(portId, endpoint, input.discarded);
      output.discardReason = input.discarded;
    } else if (input.eepromRead) {
      output.data = model.readVpd(input.eepromRead.offset, input.eepromRead.length);
    } else if (input.statusRead) {
      output.data = model.basicStatus();
    } else if (clockMs !== undefined) {
      output.nextDeadlineMs = model.nextDeadline();
    }
  }
}
