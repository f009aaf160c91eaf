import { type DriveRoute, emptyOutput, type Input, type Later, type Output } from '@vssd/bus';
import type { Effects } from './effects';
import type { SubsystemUnit } from './subsystem-unit';

/** The end of the way of one unit's inputs: its model takes them. */
export class SubsystemRoute implements DriveRoute {
  private unit: SubsystemUnit | undefined;

  constructor(
    private readonly effects: Effects,
    private readonly id: string,
  ) {}

  ask(input: Input): Output | Later {
    const output = this.take(input);
    return this.effects.outbox.answer(output, this.unit);
  }

  tell(input: Input): void {
    const output = this.take(input);
    if (this.unit && output.transmissions.length + output.notes.length > 0)
      this.effects.sendUnasked(this.unit, output);
  }

  private take(input: Input): Output {
    const { effects } = this;
    if (!this.unit?.isHosted) this.unit = effects.units.find(this.id);
    const { unit } = this;
    if (!unit) return emptyOutput(input.port, effects.units.whyMissing(this.id).message);
    const output = emptyOutput(input.port);
    try {
      unit.take(input, output);
      effects.settle(unit, input, output);
    } catch (error) {
      // One drive's defect must not take the others down.
      effects.log.error({ err: error, seed: unit.row.definition.seed }, 'the model failed');
      output.failure = 'internal error in the drive; see the log of the subsystem service';
    }
    return output;
  }
}
