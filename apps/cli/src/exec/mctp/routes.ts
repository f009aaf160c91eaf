import { Code, type DriveState, hasCode, messageOf } from '@vssd/api';
import type { DriveClient } from '@vssd/client';
import type { Warn } from '../protocol';
import type { Link } from './link';

/** The links of one network, and the bus owner that gives them EIDs. */
export class Routes {
  /** The refresh that is under way. Messages wait for it, so that none meets a half-made route. */
  refreshing: Promise<void> | undefined;

  constructor(
    readonly links: readonly Link[],
    private readonly ownEid: number,
    private readonly assigns: boolean,
    private readonly warn: Warn,
  ) {}

  find(eid: number): Link | undefined {
    return this.links.find(({ eids }) => eids.includes(eid));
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
    const takenFor = (link: Link): Set<number> =>
      new Set([
        this.ownEid,
        ...this.links.flatMap((other) => (other === link ? [] : other.reserved)),
      ]);
    const wanting: Link[] = [];
    for (const link of this.links) {
      const taken = takenFor(link);
      if (link.eids.some((eid) => taken.has(eid))) link.eids = [];
      if (link.eids.length > 0 && link.complete) link.reserved = link.eids;
      else if (link.port.up) wanting.push(link);
    }
    for (const link of wanting) {
      try {
        await link.assign(takenFor(link));
      } catch (error) {
        const problem = `no EIDs for ${link.drive.name} ${link.port.name}: ${messageOf(error)}`;
        if (hasCode(error, Code.RESOURCE_EXHAUSTED)) throw new Error(problem, { cause: error });
        this.warn(problem);
      }
    }
  }

  private async inspect(): Promise<void> {
    const states = new Map<DriveClient, Promise<DriveState>>();
    await Promise.all(
      this.links.map(async (link) => {
        const state = states.get(link.drive) ?? link.drive.inspect();
        states.set(link.drive, state);
        try {
          link.update(await state);
        } catch (error) {
          link.eids = [];
          link.port = { ...link.port, up: false };
          this.warn(messageOf(error));
        }
      }),
    );
  }
}
