import type { Drive } from '@vssd/api/messages';
import { useState } from 'preact/hooks';
import { calls } from '../api/calls';
import { settle, sleep, useLive } from '../api/live';
import { isHealthy } from '../drive/summary';
import { filterOf } from './search';

/** Names are fetched for the block in view and its neighbours, so that scrolling meets no gap. */
const BLOCK_ROWS = 100;
const SURVEY_PAGE_DRIVES = 1000;
/** A survey looks at every drive, so it then rests this many times as long as it took. */
const SURVEY_REST = 4;

/** The drives to list. */
export interface Query {
  readonly search: string;
  readonly unhealthy: boolean;
}

export interface Listing extends Query {
  /** The length of the whole list, of which `drives` is the part from `skip` on. */
  readonly total: number;
  readonly skip: number;
  readonly drives: readonly Drive[];
  /** For unhealthy drives: how many match the search, and how many of those have been looked at. */
  readonly survey?: { readonly among: number; readonly checked: number; readonly done: boolean };
}

async function list(
  query: Query,
  skip: number,
  count: number,
  signal: AbortSignal,
): Promise<Listing> {
  const filter = filterOf(query.search);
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
  return { ...query, total, skip, drives };
}

/** A drive that cannot be inspected counts as unhealthy, and its row says why. */
async function unhealthyAmong(page: readonly Drive[], signal: AbortSignal): Promise<Drive[]> {
  const drives = page.flatMap(({ name, physical }) => (physical ? [] : name));
  const healthy = new Set<string>();
  for await (const { drive, state } of calls.batchInspectDrives({ drives }, signal))
    if (state && isHealthy(state)) healthy.add(drive);
  return page.filter(({ name, physical }) => !(physical?.online ?? healthy.has(name)));
}

/** Looks at every drive that matches the search, and yields what it has found after each page. */
async function* survey(query: Query, signal: AbortSignal): AsyncGenerator<Listing> {
  const request = { ...filterOf(query.search), pageSize: SURVEY_PAGE_DRIVES };
  let page = await calls.listDrives({ ...request, countTotal: true }, signal);
  const among = page.totalSize;
  let drives: Drive[] = [];
  for (let checked = 0; ;) {
    drives = drives.concat(await unhealthyAmong(page.drives, signal));
    checked += page.drives.length;
    const done = page.nextPageToken === '';
    yield { ...query, total: drives.length, skip: 0, drives, survey: { among, checked, done } };
    if (done) return;
    page = await calls.listDrives({ ...request, pageToken: page.nextPageToken }, signal);
  }
}

const isFinishedSurvey = (listing: Listing | undefined, search: string): boolean =>
  listing?.search === search && listing.survey?.done === true;

/**
 * The drives around the rows from `first` up to `end`, or all that are unhealthy. The listing
 * names the query that it answers, which lags behind what is typed.
 */
export function useListing(
  query: Query,
  first: number,
  end: number,
): { problem: string; listing: Listing | undefined } {
  const [listing, setListing] = useState<Listing>();
  const { search, unhealthy } = query;
  const block = Math.floor(first / BLOCK_ROWS);
  const skip = Math.max(0, block - 1) * BLOCK_ROWS;
  const count = (block + 2 + Math.floor((end - first) / BLOCK_ROWS)) * BLOCK_ROWS - skip;
  const problem = useLive(
    async (signal, arrived) => {
      await settle(signal);
      if (!unhealthy) return setListing(await list(query, skip, count, signal));
      const startMs = performance.now();
      for await (const next of survey(query, signal)) {
        arrived();
        // A repeated survey replaces the rows only once it has finished.
        setListing((shown) =>
          isFinishedSurvey(shown, search) && !next.survey?.done ? shown : next,
        );
      }
      await sleep((performance.now() - startMs) * SURVEY_REST);
    },
    [search, unhealthy || `${skip} ${count}`],
  );
  return { problem, listing };
}
