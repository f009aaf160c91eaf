import type { Drive, PhysicalDrive, WatchDriveResponse } from '@vssd/api/messages';
import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { calls } from '../api/calls';
import { useLive } from '../api/live';
import { reasonOf } from '../api/transport';
import { Rules } from '../faults/rules';
import { Violations } from '../faults/violations';
import { labelTerm } from '../fleet/search';
import { driveLink, fleetLink, type Tab, TABS } from '../route';
import { TraceView } from '../trace/trace-view';
import { useFocus } from '../ui/hooks';
import { Badge, counted, Problem } from '../ui/marks';
import { Controls } from './controls';
import { FlagGrid } from './flag-grid';
import { Physical, Reach } from './physical';
import { Concerns, Labels } from './summary';
import { Topology } from './topology';
import type { Act, View } from './view';

/** The outcome of the user's latest action. */
function useAction(): [VNode, Act] {
  const [outcome, setOutcome] = useState({ text: '', failed: false });
  const latest = useRef(0);
  const act: Act = (what, work) => {
    const turn = ++latest.current;
    setOutcome({ text: `${what}…`, failed: false });
    work().then(
      () => turn === latest.current && setOutcome({ text: `${what}: done`, failed: false }),
      (error: unknown) => setOutcome({ text: `${what} failed: ${reasonOf(error)}`, failed: true }),
    );
  };
  const line = (
    <p role="status" aria-label="Last action" class={outcome.failed ? 'outcome bad' : 'outcome'}>
      {outcome.text}
    </p>
  );
  return [line, act];
}

interface ContentProps {
  readonly tab: Tab;
  readonly view: View;
  readonly watched: WatchDriveResponse;
  readonly physical: PhysicalDrive | undefined;
}

function Content({ tab, view, watched, physical }: ContentProps): VNode {
  if (tab === 'trace') return <TraceView {...view} />;
  if (tab === 'faults') {
    return (
      <div class="sheet">
        <Rules {...view} rules={watched.rules} />
        {!physical && <Violations {...view} violations={watched.violations} />}
      </div>
    );
  }
  if (physical) return <Physical physical={physical} state={view.state} />;
  return (
    <div class="state">
      <div class="sheet">
        <Topology {...view} />
        <FlagGrid {...view} />
      </div>
      <Controls {...view} />
    </div>
  );
}

export function DrivePage({ name, tab }: { name: string; tab: Tab }): VNode {
  const [drive, setDrive] = useState<Drive>();
  const [watched, setWatched] = useState<WatchDriveResponse>();
  const [outcome, act] = useAction();
  const problem = useLive(async (signal, arrived) => {
    const { drive: found } = await calls.getDrive({ name }, signal);
    setDrive(found);
    // Whether a physical drive is online is part of its definition, which cannot be watched.
    if (found?.physical) {
      const { state } = await calls.inspectDrive({ drive: name }, signal);
      const { rules } = await calls.listFaultRules({ drive: name }, signal);
      return setWatched({ state, rules, violations: [] });
    }
    for await (const response of calls.watchDrive({ drive: name }, signal)) {
      arrived();
      setWatched(response);
    }
  }, []);
  const { state, rules = [], violations = [] } = watched ?? {};
  const physical = drive?.physical;
  const armed = rules.filter(({ spent }) => !spent).length;
  const mistakes = violations.reduce((sum, { count }) => sum + count, 0);

  return (
    <main class="drive" ref={useFocus<HTMLElement>()} tabIndex={-1}>
      <div class="bar">
        <nav class="tabs" aria-label="Views">
          {Object.entries(TABS).map(([key, text]) => (
            <a
              key={key}
              href={driveLink(name, key as Tab)}
              aria-current={key === tab ? 'page' : undefined}
            >
              {text}
            </a>
          ))}
        </nav>
        {physical ? <Reach physical={physical} /> : state && <Concerns state={state} />}
        {armed > 0 && <Badge tone="fault">{counted(armed, 'fault rule')}</Badge>}
        {mistakes > 0 && <Badge tone="bad">{counted(mistakes, 'violation')}</Badge>}
        <span class="about">
          <span class="quiet">{drive?.profile}</span>
          <Labels
            labels={drive?.labels ?? {}}
            linkOf={(key, value) => fleetLink(labelTerm(key, value))}
          />
        </span>
      </div>
      <Problem text={problem} isStale={watched !== undefined} />
      {watched && state && (
        <Content
          tab={tab}
          view={{ drive: name, state, act }}
          watched={watched}
          physical={physical}
        />
      )}
      {outcome}
    </main>
  );
}
