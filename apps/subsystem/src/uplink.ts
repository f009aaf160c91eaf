import { Batcher, type Sink } from '@vssd/api';
import type { CarryResponse, Output } from '@vssd/api/internal';
import { confirmed, type Pending, type UnitRegistry } from '@vssd/records';
import type { SubsystemUnit } from './subsystem-unit';

/** The way up to one port service. An output leaves once its unit's changes are stored. */
export class Uplink {
  private readonly batcher = new Batcher<Pending>((items) => {
    this.units.committer.afterStored(() => {
      this.responses.write({ outputs: confirmed(items), epoch: this.units.epoch });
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
