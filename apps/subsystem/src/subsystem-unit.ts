import type { Input, Output } from '@vssd/bus';
import { toEid } from '@vssd/mctp';
import { isDiscardReason } from '@vssd/notes';
import { type DeviceState, type UnitStore, realNow, HostedUnit, type UnitRow } from '@vssd/records';
import { Subsystem, type SubsystemState } from '@vssd/subsystem';

export interface SubsystemUnitState extends DeviceState {
  readonly device: SubsystemState;
  /** The drive is out of its bay. */
  absent?: true;
  /** After a restore: how far the model's time lies behind the clock. */
  lagMs?: number;
  /** The reset number of the last swap or restore. */
  replacedIn?: number;
}

/** One NVM Subsystem with its clock. */
export class SubsystemUnit extends HostedUnit<SubsystemUnitState> {
  model: Subsystem;
  /** A copy of the stored one, so that a frame on the real clock need not touch the record. */
  private lagMs: number;
  /** The time of its appointment on the backplane's timeline. */
  wakeAt: number | undefined;
  /** False once the registry has let it go. */
  isHosted = true;

  constructor(row: UnitRow<SubsystemUnitState>, store: UnitStore) {
    super(row, store);
    this.model = new Subsystem(this.spec, row.definition.seed, row.state.device);
    this.lagMs = row.state.lagMs ?? 0;
  }

  protected get part(): 'subsystem' {
    return 'subsystem';
  }

  protected replaced(_: SubsystemUnitState, shiftMs: number | undefined): void {
    const { state, definition } = this.row;
    if (shiftMs !== undefined) state.lagMs = (state.lagMs ?? 0) + shiftMs;
    this.lagMs = state.lagMs ?? 0;
    state.replacedIn = state.epoch;
    this.model = new Subsystem(this.spec, definition.seed, state.device);
  }

  /** On the unit's clock. */
  nextDeadline(): number | undefined {
    const deadline = this.model.nextDeadline();
    if (deadline === undefined) return undefined;
    // The model counts whole milliseconds of the real clock.
    return (this.spec.clock === 'manual' ? deadline : Math.ceil(deadline)) + this.lagMs;
  }

  /** The model, after it has done what fell due. */
  current(): Subsystem {
    const { model, lagMs } = this;
    model.faults = this.faults;
    model.advanceTo(
      this.spec.clock === 'manual' ? this.now() - lagMs : Math.floor(realNow() - lagMs),
    );
    return model;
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
