import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
import { PortKind } from '@vssd/api';
import type { Services } from '@vssd/client';
import { Adapter } from './i2c/adapter';
import { I2cDevice } from './i2c/device';
import { NvmeDevice } from './nvme-device';
import type { ExecOptions, Target } from './options';
import { type Descriptor, SystemError } from './protocol';

/** The device files that the program finds. */
export class Devices {
  /** What each drive appears as, for the user. */
  readonly listing: { readonly drive: string; readonly part: string; readonly path: string }[] = [];
  private readonly openers = new Map<string, () => Descriptor>();

  /** Makes a stand-in for each file under `directory`, where the library looks for it. */
  constructor(
    private readonly directory: string,
    api: Services,
    targets: readonly Target[],
    options: ExecOptions,
  ) {
    let busList = '';
    targets.forEach(({ drive, state }, position) => {
      const smbus = state.ports.find(({ route }) => route?.kind === PortKind.PORT_KIND_SMBUS);
      if (smbus) {
        const bus = options.i2cBus + position;
        const adapter = new Adapter(() => drive.bus(smbus.name, { address: options.as }));
        // i2c-tools tries the second form first.
        for (const path of [`/dev/i2c-${bus}`, `/dev/i2c/${bus}`]) {
          this.add(path, () => new I2cDevice(adapter), '; choose other numbers with --i2c-bus');
        }
        this.listing.push({ drive: drive.name, part: 'smbus', path: `/dev/i2c-${bus}` });
        busList += `i2c-${bus}\ti2c\tvssd ${drive.name}\tI2C adapter\n`;
      }
      for (const { subsystem, controllerId, port } of state.controllers) {
        const prefix = port.includes('/') ? `${subsystem}/` : '';
        const path = `/dev/vssd/${drive.name}/${prefix}nvme${controllerId}`;
        this.add(path, () => new NvmeDevice(api, { drive: drive.name, subsystem, controllerId }));
        this.listing.push({ drive: drive.name, part: port, path });
      }
    });
    writeFileSync(this.standIn('/proc/bus/i2c'), busList);
  }

  open(path: string): Descriptor {
    const opener = this.openers.get(normalize(path));
    if (!opener) throw new SystemError('ENOENT');
    return opener();
  }

  private add(path: string, opener: () => Descriptor, advice = ''): void {
    // A child without the library would open the real one. An outer exec's file is not real.
    const outer = process.env.VSSD_EXEC_DIR;
    if (existsSync(path) && !(outer && existsSync(join(outer, path)))) {
      throw new Error(`${path} is a real file of this machine${advice}`);
    }
    symlinkSync('/dev/null', this.standIn(path));
    this.openers.set(path, opener);
  }

  private standIn(path: string): string {
    const standIn = join(this.directory, path);
    mkdirSync(dirname(standIn), { recursive: true });
    return standIn;
  }
}
