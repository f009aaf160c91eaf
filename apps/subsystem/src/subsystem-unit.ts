import type { Input, Output } from '@vssd/api/internal';
import { isDiscardReason, Subsystem, type SubsystemState } from '@vssd/drive';
import { toEid } from '@vssd/mctp';
import { type Alarm, realNow, type UnitRow, unitSpecOf, type UnitState } from '@vssd/service';
import type { UnitSpec } from '@vssd/spec';

export interface SubsystemUnitState extends UnitState {
  /** The reading of a manual clock. */
  clockMs?: number;
  readonly device: SubsystemState;
}

/** One NVM Subsystem with its clock. */
export class SubsystemUnit {
  readonly spec: UnitSpec;
  readonly model: Subsystem;
  /** Made once the unit has a deadline on the real clock. */
  alarm?: Alarm;

  constructor(readonly row: UnitRow<SubsystemUnitState>) {
    this.spec = unitSpecOf(row.definition);
    this.model = new Subsystem(this.spec, row.definition.seed, row.state.device);
  }

  /** The model, after it has done what fell due. */
  now(): Subsystem {
    this.model.advanceTo(this.row.state.clockMs ?? Math.floor(realNow()));
    return this.model;
  }

  /** Gives an input to the model, and fills in the answer, but for its transmissions. */
  take(input: Input, output: Output): void {
    const { port: portId, endpoint, packet, delivery, clockMs } = input;
    if (clockMs !== undefined) this.setClock(clockMs);
    const model = this.now();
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

  private setClock(clockMs: number): void {
    const { state } = this.row;
    if (state.clockMs === undefined || clockMs <= state.clockMs) return;
    state.clockMs = clockMs;
    this.model.changed = true;
  }
}
