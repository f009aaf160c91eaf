import { useState } from 'preact/hooks';
import { useEvent } from './ui/hooks';

export const TABS = { state: 'State', trace: 'Trace', faults: 'Faults' };
export type Tab = keyof typeof TABS;

/** Where the user is. It lives in the address's fragment, so that any view can be linked. */
export interface Route {
  readonly drive: string;
  readonly tab: Tab;
  readonly search: string;
  readonly unhealthy: boolean;
}

const link = (values: Record<string, string>): string =>
  `#${new URLSearchParams(values).toString()}`;

export const fleetLink = (search: string, unhealthy = false): string =>
  link({ ...(search && { search }), ...(unhealthy && { only: 'unhealthy' }) });
export const driveLink = (drive: string, tab: Tab = 'state'): string => link({ drive, tab });

function currentRoute(): Route {
  const values = new URLSearchParams(location.hash.slice(1));
  const tab = values.get('tab') ?? '';
  return {
    drive: values.get('drive') ?? '',
    tab: Object.hasOwn(TABS, tab) ? (tab as Tab) : 'state',
    search: values.get('search') ?? '',
    unhealthy: values.get('only') === 'unhealthy',
  };
}

export function useRoute(): Route {
  const [route, setRoute] = useState(currentRoute);
  useEvent(window, 'hashchange', () => setRoute(currentRoute()));
  return route;
}

/** Unlike a new fragment, this adds nothing to the history and takes effect at once. */
export function replaceRoute(fragment: string): void {
  history.replaceState(null, '', fragment);
  dispatchEvent(new Event('hashchange'));
}
