import type { Input, Output } from '@vssd/api/internal';
import { toEid } from '@vssd/mctp';
import { isDiscardReason } from '@vssd/notes';
import { type Alarm, type DeviceState, type Keeper, Unit, type UnitRow } from '@vssd/records';
import { Subsystem, type SubsystemState } from '@vssd/subsystem';

export interface SubsystemUnitState extends DeviceState {
  readonly device: SubsystemState;
  /** The drive is out of its bay. */
  absent?: true;
  /** After a restore: how far the model's time lies behind the clock. */
  lagMs?: number;
  /** The epoch of the last swap or restore. */
  replacedIn?: number;
}

/** One NVM Subsystem with its clock. */
export class SubsystemUnit extends Unit<SubsystemUnitState> {
  model: Subsystem;
  /** Made once the unit has a deadline on the real clock. */
  alarm?: Alarm;

  constructor(row: UnitRow<SubsystemUnitState>, keeper: Keeper) {
    super(row, keeper);
    this.model = new Subsystem(this.spec, row.definition.seed, row.state.device);
  }

  protected get part(): 'subsystem' {
    return 'subsystem';
  }

  protected replaced(_: SubsystemUnitState, shiftMs: number | undefined): void {
    const { state, definition } = this.row;
    if (shiftMs !== undefined) state.lagMs = (state.lagMs ?? 0) + shiftMs;
    state.replacedIn = state.epoch;
    this.model = new Subsystem(this.spec, definition.seed, state.device);
  }

  /** On the unit's clock. */
  nextDeadline(): number | undefined {
    const deadline = this.model.nextDeadline();
    return deadline === undefined ? undefined : deadline + (this.row.state.lagMs ?? 0);
  }

  /** The model, after it has done what fell due. */
  current(): Subsystem {
    const { clockMs, lagMs = 0 } = this.row.state;
    this.model.faults = this.faults;
    this.model.advanceTo(clockMs === undefined ? Math.floor(this.now() - lagMs) : clockMs - lagMs);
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
      output.nextDeadlineMs = this.nextDeadline();
    }
  }
}
