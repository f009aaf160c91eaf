import type { z } from 'zod';

export type Path = readonly PropertyKey[];

/** A definition that cannot be used, with the field at fault. */
export class SpecError extends Error {
  constructor(
    readonly path: Path,
    readonly problem: string,
  ) {
    super(path.length > 0 ? `${formatPath(path)}: ${problem}` : problem);
  }

  under(...prefix: PropertyKey[]): SpecError {
    return new SpecError([...prefix, ...this.path], this.problem);
  }
}

function formatPath(path: Path): string {
  const parts = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
  return parts.join('').replace(/^\./, '');
}

function errorOf(issue: z.core.$ZodIssue): SpecError {
  if (issue.code === 'unrecognized_keys') {
    return new SpecError([...issue.path, issue.keys[0] ?? ''], 'unknown key');
  }
  if (issue.code === 'invalid_key' && issue.issues[0]) {
    return errorOf(issue.issues[0]).under(...issue.path);
  }
  if (issue.code === 'invalid_union') {
    // The alternative that the user meant is the one whose type fits.
    const meant = issue.errors
      .flat()
      .find(
        ({ code, path }) => path.length > 0 || !['invalid_type', 'invalid_value'].includes(code),
      );
    if (meant) return errorOf(meant).under(...issue.path);
  }
  return new SpecError(issue.path, issue.message);
}

/** Parses input, or throws a SpecError for its first problem. */
export function parsed<T>(schema: z.ZodType<T>, input: unknown): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;
  const { issues } = result.error;
  // A misspelled key is the cause of whatever else is missing.
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  throw issue ? errorOf(issue) : result.error;
}
