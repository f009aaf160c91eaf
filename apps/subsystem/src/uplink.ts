import { Batcher, type Sink } from '@vssd/api';
import type { CarryResponse, Output } from '@vssd/api/internal';
import { notStored, outputFor, type UnitRegistry } from '@vssd/service';
import type { SubsystemUnit } from './subsystem-unit';

/** The way up to one port service. An output leaves once its unit's changes are stored. */
export class Uplink {
  private readonly batcher = new Batcher<[Output, SubsystemUnit | undefined]>((items) => {
    this.units.committer.afterStored(() => {
      const outputs = items.map(([output, unit]) =>
        unit?.row.status === 'lost'
          ? { ...outputFor(output), failure: notStored().message }
          : output,
      );
      this.responses.write({ outputs, epoch: this.units.epoch });
    });
  });

  constructor(
    private readonly units: UnitRegistry<SubsystemUnit>,
    private readonly responses: Sink<CarryResponse>,
  ) {}

  send(output: Output, unit?: SubsystemUnit): void {
    this.batcher.push([output, unit]);
  }

  flush(): void {
    this.batcher.flush();
  }
}
