import { LineAction, Power, ResetKind } from '@vssd/client';

export const ASSERT = LineAction.LINE_ACTION_ASSERT;
export const RELEASE = LineAction.LINE_ACTION_RELEASE;

/** `resetOf('pcie', { port: 'pcie0' })` is the API's Reset message. */
export const resetOf = (kind, details = {}) => ({
  kind: ResetKind[`RESET_KIND_${kind.toUpperCase()}`],
  ...details,
});

export const reset = (drive, kind, details) => drive.reset(resetOf(kind, details));

/** `state` is on, aux or off. */
export const setPower = (drive, state) =>
  drive.set({ power: Power[`POWER_${state.toUpperCase()}`] });

/** Counts a drive's power-ups, by its SMART log. */
export const powerCycles = async (drive) => Number((await drive.endpoint().smartLog()).powerCycles);
