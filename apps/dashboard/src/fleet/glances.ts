import type { DriveState } from '@vssd/api/messages';
import { useState } from 'preact/hooks';
import { calls } from '../api/calls';
import { settle, useLive } from '../api/live';
import { reasonOf } from '../api/transport';

/**
 * States are drawn together, since drawing costs more than reading. A slow drive delays the others
 * by no more than this.
 */
const DRAW_MS = 500;

/** A drive's state, or why it could not be read. */
export type Glance = DriveState | string;

/** The states of these drives, which are those in view. No other drive is inspected. */
export function useGlances(drives: string[]): ReadonlyMap<string, Glance> {
  const [glances, setGlances] = useState<ReadonlyMap<string, Glance>>(new Map());

  useLive(
    async (signal) => {
      if (drives.length === 0) return;
      await settle(signal);
      const found = new Map<string, Glance>();
      const draw = (): void =>
        setGlances(
          (known) => new Map([...known, ...found].filter(([name]) => drives.includes(name))),
        );
      const timer = setInterval(draw, DRAW_MS);
      try {
        for await (const { drive, state, failure } of calls.batchInspectDrives({ drives }, signal))
          found.set(drive, state ?? failure?.message ?? '');
      } catch (error) {
        signal.throwIfAborted();
        for (const drive of drives) found.set(drive, reasonOf(error));
      } finally {
        clearInterval(timer);
      }
      draw();
    },
    [drives.join()],
  );
  return glances;
}
