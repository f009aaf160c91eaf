import type { DriveState } from '@vssd/api/messages';

/** Carries out what the user asked for, and tells them how it went. */
export type Act = (what: string, work: () => Promise<unknown>) => void;

/** What each part of a drive's page is given. */
export interface View {
  readonly drive: string;
  readonly state: DriveState;
  readonly act: Act;
}
