import { type ControllerName, type ControllerState, Power } from '@vssd/api';
import type { Bay } from '../bay';

/** One NVMe controller of a named drive, as the host's driver knows it. */
export class HostController {
  readonly name: ControllerName;

  constructor(
    readonly bay: Bay,
    /** As it was when exec started. */
    private readonly first: ControllerState,
    /** The N of /dev/nvmeN. */
    readonly number: number,
  ) {
    const { subsystem, controllerId } = first;
    this.name = { drive: bay.drive.name, subsystem, controllerId };
  }

  get port(): string {
    return this.first.port;
  }

  /** Unlike its number, this does not depend on which other drives are named. */
  get pathByName(): string {
    const { drive, subsystem, controllerId } = this.name;
    const onCarrier = this.port.includes('/');
    return `/dev/vssd/${drive}/${onCarrier ? `${subsystem}/` : ''}nvme${controllerId}`;
  }

  /** Its function is on the PCIe bus, so Linux has a device for it. */
  get isPresent(): boolean {
    const { absent, power, ports } = this.bay.state;
    const linkUp = ports.some(({ name, up }) => name === this.port && up);
    return this.bay.isPhysical || (!absent && power === Power.POWER_ON && linkUp);
  }

  /** It takes commands. */
  get isLive(): boolean {
    const isThis = ({ subsystem, controllerId }: ControllerState): boolean =>
      subsystem === this.name.subsystem && controllerId === this.name.controllerId;
    return this.bay.isPhysical || (this.bay.state.controllers.find(isThis)?.ready ?? false);
  }
}
