import type { Failure } from '@vssd/api';
import { shareText, type Tell, withProgress } from './progress';
import { portionsOf } from './selection';

type Steps = AsyncIterable<{ drive: string; failure?: Failure }>;

export interface Outcome {
  readonly done: string[];
  readonly failed: { drive: string; reason: string }[];
}

/** Follows a call that works on many drives, and shows its progress. */
export async function inBatch(
  verb: string,
  drives: string[],
  call: (drives: string[]) => Steps,
): Promise<Outcome> {
  const failed: Outcome['failed'] = [];
  let finished = 0;
  const follow = async (tell: Tell): Promise<void> => {
    for (const portion of portionsOf(drives)) {
      for await (const { drive, failure } of call(portion)) {
        if (failure) failed.push({ drive, reason: failure.message });
        tell(shareText(verb, ++finished, drives.length));
      }
    }
  };
  await withProgress(shareText(verb, 0, drives.length), follow, { logs: true });
  const failedNames = new Set(failed.map(({ drive }) => drive));
  return { done: drives.filter((drive) => !failedNames.has(drive)), failed };
}

export const failureLines = ({ failed }: Outcome): string[] =>
  failed.map(({ drive, reason }) => `${drive}: failed: ${reason}`);

/** Fails if any drive did. `what` is a plural. */
export function checkOutcome({ done, failed }: Outcome, what: string): void {
  const [first] = failed;
  if (!first) return;
  const count = `${failed.length} of ${done.length + failed.length} ${what} failed`;
  throw new Error(`${count}; ${first.drive}: ${first.reason}`);
}
