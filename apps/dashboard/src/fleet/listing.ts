import type { Drive, DriveState } from '@vssd/api/messages';
import { useState } from 'preact/hooks';
import { calls } from '../api/calls';
import { sleep, useLive } from '../api/live';
import { reasonOf } from '../api/transport';

/** Names are fetched for the block in view and its neighbours, so that scrolling meets no gap. */
const BLOCK_ROWS = 100;
/** While the user types or scrolls faster than this, nothing is asked. */
const SETTLE_MS = 40;
const INSPECTIONS_AT_ONCE = 4;
/** States are drawn together, since drawing costs more than reading. A slow drive delays none for longer. */
const DRAW_MS = 500;

/** A drive's state, or why it could not be read. */
export type Glance = DriveState | string;

interface Listing {
  readonly search: string;
  readonly total: number;
  readonly skip: number;
  readonly drives: readonly Drive[];
}

/** `key=value` or `key="a value"` is a label. Any other word is part of a name. */
function filterOf(search: string): { labels: Record<string, string>; nameContains: string[] } {
  const labels: [string, string][] = [];
  const rest = search.replace(
    /([^\s=]+)=(?:"((?:[^"\\]|\\.)*)"|(\S*))/g,
    (_, key: string, inQuotes: string | undefined, bare: string) => {
      labels.push([key, inQuotes?.replace(/\\(.)/g, '$1') ?? bare]);
      return '';
    },
  );
  return { labels: Object.fromEntries(labels), nameContains: rest.split(/\s+/).filter(Boolean) };
}

export function labelTerm(key: string, value: string): string {
  return `${key}=${/[\s"]/.test(value) ? `"${value.replace(/["\\]/g, '\\$&')}"` : value}`;
}

async function list(
  search: string,
  skip: number,
  count: number,
  signal: AbortSignal,
): Promise<Listing> {
  const filter = filterOf(search);
  let page = await calls.listDrives({ ...filter, skip, pageSize: count, countTotal: true }, signal);
  const { drives, totalSize: total } = page;
  // A page of large definitions ends early.
  while (drives.length < count && page.nextPageToken !== '') {
    page = await calls.listDrives(
      { ...filter, pageToken: page.nextPageToken, pageSize: count - drives.length },
      signal,
    );
    drives.push(...page.drives);
  }
  return { search, total, skip, drives };
}

/** The drives around the rows from `first` up to `end`. The server searches and counts. */
export function useListing(search: string, first: number, end: number) {
  const [listing, setListing] = useState<Listing>();
  const block = Math.floor(first / BLOCK_ROWS);
  const skip = Math.max(0, block - 1) * BLOCK_ROWS;
  const count = (block + 2 + Math.floor((end - first) / BLOCK_ROWS)) * BLOCK_ROWS - skip;
  const problem = useLive(
    async (signal) => {
      await sleep(SETTLE_MS);
      setListing(await list(search, skip, count, signal));
    },
    [search, skip, count],
  );
  return {
    problem,
    total: listing?.total,
    /** The search that the rows belong to, which lags behind what is typed. */
    listed: listing?.search,
    driveAt: (index: number): Drive | undefined => listing?.drives[index - listing.skip],
  };
}

/** The states of these drives, which are those in view. No other drive is inspected. */
export function useGlances(names: readonly string[]): ReadonlyMap<string, Glance> {
  const [glances, setGlances] = useState<ReadonlyMap<string, Glance>>(new Map());

  useLive(
    async (signal) => {
      await sleep(SETTLE_MS);
      const found = new Map<string, Glance>();
      const newFirst = names
        .toSorted((a, b) => Number(glances.has(a)) - Number(glances.has(b)))
        .values();
      const inspect = async (): Promise<void> => {
        for (const drive of newFirst) {
          const glance = await calls
            .inspectDrive({ drive }, signal)
            .then(({ state }) => state ?? '', reasonOf);
          signal.throwIfAborted();
          found.set(drive, glance);
        }
      };
      const draw = (): void =>
        setGlances(
          (known) => new Map([...known, ...found].filter(([name]) => names.includes(name))),
        );
      const timer = setInterval(draw, DRAW_MS);
      await Promise.all(Array.from({ length: INSPECTIONS_AT_ONCE }, inspect)).finally(() =>
        clearInterval(timer),
      );
      draw();
    },
    [names.join()],
  );
  return glances;
}
