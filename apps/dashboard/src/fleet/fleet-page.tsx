import { type Drive, Power } from '@vssd/api/messages';
import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { Reach } from '../drive/physical';
import { Concerns, Labels } from '../drive/summary';
import { driveLink, fleetLink, replaceRoute } from '../route';
import { useFocus } from '../ui/hooks';
import { counted, Problem } from '../ui/marks';
import { Rows } from '../ui/rows';
import { type Glance, labelTerm, useGlances, useListing } from './listing';

const ROW_HEIGHT = 30;
const HEADINGS = ['Drive', 'Profile', 'Health', 'Temperature', 'Ports', 'Flags set at', 'Labels'];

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
      <span role="gridcell">
        {ports.map(({ name, up }) => (
          <span key={name} class={up ? 'port-mark' : 'port-mark down'} title={up ? 'up' : 'down'}>
            {name}
          </span>
        ))}
      </span>
      <span role="gridcell" class={flagged > 0 ? '' : 'quiet'}>
        {flagged > 0 ? `${flagged} of ${counted(endpoints.length, 'endpoint')}` : 'none'}
      </span>
    </>
  );
}

export function FleetPage({ search }: { search: string }): VNode {
  const [[first, end], setRange] = useState<[number, number]>([0, 0]);
  const [active, setActive] = useState(-1);
  const { problem, total, listed, driveAt } = useListing(search, first, end);
  const inView = Array.from({ length: end - first }, (_, index) => driveAt(first + index));
  const glances = useGlances(
    inView.flatMap((drive) => (drive && !drive.physical ? drive.name : [])),
  );
  useLayoutEffect(() => setActive(-1), [listed]);

  const narrowed = (key: string, value: string): string => {
    const term = labelTerm(key, value);
    return fleetLink(` ${search} `.includes(` ${term} `) ? search : `${search} ${term}`.trim());
  };
  const cells = (drive: Drive | undefined): VNode =>
    drive ? (
      <>
        <span role="gridcell">
          <a href={driveLink(drive.name)} tabIndex={-1} title={drive.name}>
            {drive.name}
          </a>
        </span>
        <span role="gridcell">{drive.physical ? 'physical' : drive.profile}</span>
        {drive.physical ? (
          <span role="gridcell" aria-colspan={4} class="unknown">
            <Reach physical={drive.physical} />
          </span>
        ) : (
          <GlanceCells glance={glances.get(drive.name)} />
        )}
        <span role="gridcell">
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
          onInput={(event) => replaceRoute(fleetLink(event.currentTarget.value))}
        />
        <span role="status" class="quiet">
          {total !== undefined && counted(total, 'drive')}
        </span>
      </div>
      <Problem text={problem} />
      <div class="panel list">
        <Rows
          subject={listed}
          name="Drives"
          count={total ?? 0}
          rowHeight={ROW_HEIGHT}
          heading={HEADINGS.map((text) => (
            <span key={text} role="columnheader">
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
        {total === 0 && (
          <p class="empty">
            {listed
              ? 'No drive matches.'
              : 'There are no drives yet. "vssd create ssd0" makes one.'}
          </p>
        )}
      </div>
    </main>
  );
}
