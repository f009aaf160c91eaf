import { ErrorLocation, MiResponse, Status } from '@vssd/nvme-mi';
import type { Location } from '@vssd/wire';

/** An NVMe-MI response. `detail` is bytes 7:5, and `data` all that follows. */
export interface Answer {
  readonly status: number;
  readonly detail?: number;
  readonly data?: Buffer;
}

/** A command that takes time. Work that must outlive a restart belongs in the state instead. */
export interface Later<Result> {
  readonly durationMs: number;
  /** What an Abort finds: nothing done yet, a part done, or work that cannot be stopped. */
  readonly abort: 'untouched' | 'partial' | 'refused';
  finish(): Result;
}

/** The command has no response. */
export const SILENCE = Symbol('silence');

export type Outcome<Result extends object = Answer> = Result | Later<Result> | typeof SILENCE;

export function isLater<Result extends object>(outcome: Outcome<Result>): outcome is Later<Result> {
  return outcome !== SILENCE && 'finish' in outcome;
}

/** Converts an outcome's result, now or when it comes. What takes no time is finished at once. */
export function mapOutcome<From extends object, To extends object>(
  outcome: Outcome<From>,
  convert: (result: From) => To,
): Outcome<To> {
  if (outcome === SILENCE) return outcome;
  if (!isLater(outcome)) return convert(outcome);
  const finish = (): To => convert(outcome.finish());
  return outcome.durationMs > 0 ? { ...outcome, finish } : finish();
}

export const SUCCESS: Answer = { status: Status.success };

export function success(data?: Buffer, detail?: number): Answer {
  return { status: Status.success, detail, data };
}

export function refusal(reason: keyof typeof Status): Answer {
  return { status: Status[reason] };
}

/** Invalid Parameter, with the place of the field at fault in a structure that starts at `base`. */
export function invalid({ byte, bit }: Location, base = 0): Answer {
  const location = ErrorLocation.encode({ byte: Math.min(base + byte, 0xffff), bit });
  return { status: Status.invalidParameter, detail: MiResponse.fields.detail.read(location) };
}
