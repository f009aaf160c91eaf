import { type Drive, Power } from '@vssd/api/messages';
import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { Reach } from '../drive/physical';
import { Concerns, Labels } from '../drive/summary';
import { driveLink, fleetLink, replaceRoute } from '../route';
import { useFocus } from '../ui/hooks';
import { counted, Problem } from '../ui/marks';
import { Rows } from '../ui/rows';
import { type Glance, useGlances } from './glances';
import { type Listing, type Query, useListing } from './listing';
import { labelTerm } from './search';

const ROW_HEIGHT = 30;
/** Each with the class by which a narrower window leaves its column out. */
const HEADINGS = {
  Drive: '',
  Profile: 'from-wide',
  Health: '',
  Temperature: '',
  Ports: 'from-wide',
  'Flags set at': 'from-medium',
  Labels: 'from-medium',
};

function tallyOf({ total, survey }: Listing): string {
  if (!survey) return counted(total, 'drive');
  const [found, checked] = [total, survey.checked].map((count) => count.toLocaleString('en'));
  const among = counted(survey.among, 'drive');
  return survey.done ? `${found} of ${among}` : `${found} so far; checked ${checked} of ${among}`;
}

function emptyText({ search, survey }: Listing): string {
  if (survey?.among) return survey.done ? 'All of these drives are healthy.' : 'Checking…';
  return search ? 'No drive matches.' : 'There are no drives yet. "vssd create ssd0" makes one.';
}

function GlanceCells({ glance }: { glance: Glance | undefined }): VNode {
  if (typeof glance !== 'object') {
    return (
      <span role="gridcell" aria-colspan={4} class="unknown quiet">
        {glance ?? '…'}
      </span>
    );
  }
  const { power, controllers, ports, endpoints } = glance;
  const temperatures = controllers.map(({ temperatureCelsius }) => temperatureCelsius);
  const flagged = endpoints.filter(({ health }) => health?.subsystem?.flags?.bits).length;
  return (
    <>
      <span role="gridcell">
        <Concerns state={glance} />
      </span>
      <span role="gridcell">
        {power !== Power.POWER_OFF && temperatures.length > 0 && `${Math.max(...temperatures)} °C`}
      </span>
      <span role="gridcell" class={HEADINGS.Ports}>
        {ports.map(({ name, up }) => (
          <span key={name} class={up ? 'port-mark' : 'port-mark down'} title={up ? 'up' : 'down'}>
            {name}
          </span>
        ))}
      </span>
      <span role="gridcell" class={`${HEADINGS['Flags set at']} ${flagged > 0 ? '' : 'quiet'}`}>
        {flagged > 0 ? `${flagged} of ${counted(endpoints.length, 'endpoint')}` : 'none'}
      </span>
    </>
  );
}

export function FleetPage({ search, unhealthy }: Query): VNode {
  const [[first, end], setRange] = useState<[number, number]>([0, 0]);
  const [active, setActive] = useState(-1);
  const { problem, listing } = useListing({ search, unhealthy }, first, end);
  const listed = listing && fleetLink(listing.search, listing.unhealthy);
  const driveAt = (index: number): Drive | undefined => listing?.drives[index - listing.skip];
  const inView = Array.from({ length: end - first }, (_, index) => driveAt(first + index));
  const glances = useGlances(
    inView.flatMap((drive) => (drive && !drive.physical ? drive.name : [])),
  );
  useLayoutEffect(() => setActive(-1), [listed]);

  const narrowed = (key: string, value: string): string => {
    const term = labelTerm(key, value);
    const terms = ` ${search} `.includes(` ${term} `) ? search : `${search} ${term}`.trim();
    return fleetLink(terms, unhealthy);
  };
  const cells = (drive: Drive | undefined): VNode =>
    drive ? (
      <>
        <span role="gridcell">
          <a href={driveLink(drive.name)} tabIndex={-1} title={drive.name}>
            {drive.name}
          </a>
        </span>
        <span role="gridcell" class={HEADINGS.Profile}>
          {drive.physical ? 'physical' : drive.profile}
        </span>
        {drive.physical ? (
          <span role="gridcell" aria-colspan={4} class="unknown">
            <Reach physical={drive.physical} />
          </span>
        ) : (
          <GlanceCells glance={glances.get(drive.name)} />
        )}
        <span role="gridcell" class={HEADINGS.Labels}>
          <Labels labels={drive.labels} linkOf={narrowed} tabIndex={-1} />
        </span>
      </>
    ) : (
      <span role="gridcell" class="quiet">
        …
      </span>
    );

  return (
    <main class="fleet">
      <div class="bar">
        <input
          ref={useFocus<HTMLInputElement>()}
          type="search"
          aria-label="Search"
          placeholder="Part of a name, or label=value"
          value={search}
          onInput={(event) => replaceRoute(fleetLink(event.currentTarget.value, unhealthy))}
        />
        <label>
          <input
            type="checkbox"
            checked={unhealthy}
            onChange={(event) => replaceRoute(fleetLink(search, event.currentTarget.checked))}
          />{' '}
          Unhealthy only
        </label>
        <span role="status" class="quiet">
          {listing && tallyOf(listing)}
        </span>
      </div>
      <Problem text={problem} isStale={listing !== undefined} />
      <div class="panel list">
        <Rows
          subject={listed}
          name="Drives"
          count={listing?.total ?? 0}
          rowHeight={ROW_HEIGHT}
          heading={Object.entries(HEADINGS).map(([text, shown]) => (
            <span key={text} role="columnheader" class={shown}>
              {text}
            </span>
          ))}
          row={(index) => cells(driveAt(index))}
          active={active}
          onActive={setActive}
          onOpen={(index) => {
            const drive = driveAt(index);
            if (drive) location.hash = driveLink(drive.name);
          }}
          onRange={(...range) => setRange(range)}
        />
        {listing?.total === 0 && <p class="empty">{emptyText(listing)}</p>}
      </div>
    </main>
  );
}
