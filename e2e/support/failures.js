import { Code } from '@vssd/client';

/** How a call failed, such as `NOT_FOUND: there is no drive "x"`; `OK` if it did not. */
export function outcomeOf(call) {
  return call.then(
    () => 'OK',
    (error) => `${Code[error.code]}: ${error.message}`,
  );
}
