import { Code, type DriveState, hasCode, messageOf } from '@vssd/api';
import type { DriveClient } from '@vssd/client';
import type { Warn } from '../preload/protocol';
import type { MctpPort } from './port';

/**
 * Does mctpd's job for one network of a BMC: it knows which port has which EID, and assigns them.
 * It does so until the program changes that network's tables itself.
 */
export class NetworkOwner {
  /** The refresh that is under way. Messages wait for it, so that none meets a half-made route. */
  refreshing: Promise<void> | undefined;

  constructor(
    readonly ports: readonly MctpPort[],
    private readonly ownEid: number,
    /** If false, it only follows the EIDs that others assign. */
    readonly assigns: boolean,
    private readonly warn: Warn,
  ) {}

  find(eid: number): MctpPort | undefined {
    return this.ports.find(({ eids }) => eids.includes(eid));
  }

  /** Looks at the drives again, and assigns the EIDs that they have lost. */
  refresh(): Promise<void> {
    return (this.refreshing ??= this.inspect()
      .then(() => this.assign())
      .catch((error: unknown) => this.warn(messageOf(error)))
      .finally(() => (this.refreshing = undefined)));
  }

  /** Assigns where EIDs are missing or clash. Of two ports with one EID, the earlier keeps it. */
  async assign(): Promise<void> {
    if (!this.assigns) return;
    // EIDs stay reserved for the port that had them, as the program still takes them to mean it.
    const takenFor = (port: MctpPort): Set<number> =>
      new Set([
        this.ownEid,
        ...this.ports.flatMap((other) => (other === port ? [] : other.reserved)),
      ]);
    const wanting: MctpPort[] = [];
    for (const port of this.ports) {
      const taken = takenFor(port);
      if (port.eids.some((eid) => taken.has(eid))) port.eids = [];
      if (port.eids.length > 0 && port.complete) port.reserved = port.eids;
      else if (port.state.up) wanting.push(port);
    }
    for (const port of wanting) {
      try {
        await port.assign(takenFor(port));
      } catch (error) {
        const problem = `no EIDs for ${port.name}: ${messageOf(error)}`;
        if (hasCode(error, Code.RESOURCE_EXHAUSTED)) throw new Error(problem, { cause: error });
        this.warn(problem);
      }
    }
  }

  private async inspect(): Promise<void> {
    const states = new Map<DriveClient, Promise<DriveState>>();
    await Promise.all(
      this.ports.map(async (port) => {
        const state = states.get(port.bay.drive) ?? port.bay.drive.inspect();
        states.set(port.bay.drive, state);
        try {
          port.update(await state);
        } catch (error) {
          port.eids = [];
          port.state = { ...port.state, up: false };
          this.warn(messageOf(error));
        }
      }),
    );
  }
}
