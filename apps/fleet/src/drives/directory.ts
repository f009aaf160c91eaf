import { invalid, notFound, quoted, unavailable } from '@vssd/api';
import { onlyVirtual } from '../hardware/physical';
import type { Drive } from './drive';
import { NameIndex } from './name-index';

/** The drives of one tenant, by name and by backplane. */
export class Directory {
  /** By name, the ids of the drives whose records wait to be read again. */
  readonly reloadingIds = new Map<string, string>();
  /** How many of its drives have expired since the process started. */
  expired = 0;
  private readonly byName = new NameIndex<Drive>();
  private readonly byBackplane = new Map<string, Drive[]>();

  constructor(
    readonly tenant: string,
    private readonly isReloading: (id: string) => boolean,
  ) {}

  get size(): number {
    return this.byName.size;
  }

  /** Also finds a drive that is still being created. */
  find(name: string): Drive | undefined {
    const id = this.reloadingIds.get(name);
    if (id !== undefined && this.isReloading(id))
      throw unavailable(`the record of ${name} waits for Redis`);
    this.reloadingIds.delete(name);
    return this.byName.get(name);
  }

  get(name: string, field = 'drive'): Drive {
    if (name === '') throw invalid(`${field}: is required`);
    const drive = this.find(name);
    if (drive?.row.state.phase !== 'ready') throw notFound(`there is no drive ${quoted(name)}`);
    return drive;
  }

  /** Like `get`, but refuses a physical drive. */
  getVirtual(name: string, field?: string): Drive {
    const drive = this.get(name, field);
    if (drive.physical) throw onlyVirtual();
    return drive;
  }

  /** The drives on a backplane that has a name. */
  onBackplane(name: string): readonly Drive[] {
    return this.byBackplane.get(name) ?? [];
  }

  /** The drives that share an SMBus and a clock with this one, itself included. */
  neighboursOf(drive: Drive): readonly Drive[] {
    const { backplane } = drive.spec.settings;
    return backplane === undefined
      ? [drive]
      : this.onBackplane(backplane).filter(({ row }) => row.state.phase === 'ready');
  }

  /** In order of name, from the first name after this one. Add and remove none while reading. */
  *after(name: string): Generator<Drive> {
    for (const drive of this.byName.after(name)) if (drive.row.state.phase === 'ready') yield drive;
  }

  add(drive: Drive): void {
    this.byName.set(drive);
    const { backplane } = drive.spec.settings;
    if (backplane !== undefined)
      this.byBackplane.set(backplane, [...this.onBackplane(backplane), drive]);
  }

  remove(drive: Drive): void {
    if (this.byName.get(drive.name) !== drive) return;
    this.byName.delete(drive.name);
    const { backplane } = drive.spec.settings;
    if (backplane === undefined) return;
    const rest = this.onBackplane(backplane).filter((other) => other !== drive);
    if (rest.length > 0) this.byBackplane.set(backplane, rest);
    else this.byBackplane.delete(backplane);
  }
}
