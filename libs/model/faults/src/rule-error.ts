/** A rule that cannot be used, with the field that is wrong. */
export class RuleError extends Error {
  constructor(
    readonly field: string,
    readonly problem: string,
  ) {
    super(`${field}: ${problem}`);
  }
}

export function unknownName(
  field: string,
  what: string,
  given: string,
  known: Iterable<string>,
): RuleError {
  const names = [...known];
  const choice = names.length > 0 ? `try ${names.join(', ')}` : 'there is none';
  return new RuleError(
    field,
    `there is no ${what} ${JSON.stringify(given.slice(0, 80))}; ${choice}`,
  );
}
