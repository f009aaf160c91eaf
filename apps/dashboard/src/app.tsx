import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { session } from './api/session';
import { DrivePage } from './drive/drive-page';
import { FleetPage } from './fleet/fleet-page';
import { fleetLink, useRoute } from './route';
import { SignIn } from './sign-in';
import { useEvent } from './ui/hooks';
import { ThemeChoice } from './ui/theme';

export function App(): VNode {
  const { drive, tab, search, unhealthy } = useRoute();
  const [, setChanges] = useState(0);
  useEvent(session, 'change', () => setChanges((count) => count + 1));
  useEffect(() => void (document.title = drive ? `${drive} · vssd` : 'vssd'), [drive]);

  const page = drive ? (
    <DrivePage key={drive} name={drive} tab={tab} />
  ) : (
    <FleetPage search={search} unhealthy={unhealthy} />
  );
  return (
    <>
      <header class="top">
        <nav aria-label="Place">
          <a class="brand" href={fleetLink('')}>
            vssd
          </a>
          {drive && <a href={fleetLink('')}>Fleet</a>}
          <h1>{drive || 'Fleet'}</h1>
        </nav>
        {session.token !== '' && !session.refused && (
          <button onClick={() => session.signOut()}>Sign out</button>
        )}
        <ThemeChoice />
      </header>
      {session.refused ? <SignIn /> : page}
    </>
  );
}
