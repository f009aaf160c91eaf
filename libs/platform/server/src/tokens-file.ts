import { readSource, type Source } from '@vssd/fleet-file';
import { parseDocument, type Schema, type TextError } from '@vssd/fleet-file/parser';
import { Name, parsed, SpecError } from '@vssd/spec';
import { LimitSettings, type TenantSettings } from '@vssd/tenancy';
import { z } from 'zod';
import { TOKEN, TOKEN_RULE } from './token';

const MAX_TENANTS = 1000;
const MAX_TOKENS_PER_TENANT = 100;

const TokensFile = z.strictObject({
  version: z.literal(1, 'must be given as "version: 1"'),
  tenants: z
    .array(
      z.strictObject({
        name: Name,
        tokens: z.array(z.string().regex(TOKEN, TOKEN_RULE)).min(1).max(MAX_TOKENS_PER_TENANT),
        limits: LimitSettings.optional(),
      }),
    )
    .min(1)
    .max(MAX_TENANTS),
});

function checkUnique(tenants: readonly TenantSettings[]): void {
  const [names, seen] = [new Set<string>(), new Set<string>()];
  for (const [index, { name, tokens }] of tenants.entries()) {
    if (names.size === names.add(name).size)
      throw new SpecError(['tenants', index, 'name'], 'is that of an earlier tenant');
    for (const [place, token] of tokens.entries()) {
      if (seen.size === seen.add(token).size)
        throw new SpecError(['tenants', index, 'tokens', place], 'is in the file twice');
    }
  }
}

/** A misplaced key or value may be a secret token, so error messages never quote one. */
function discreet(error: SpecError | TextError): string {
  if (!(error instanceof SpecError)) {
    return error.message
      .replace(
        /^(not valid YAML or JSON)(?!: Tabs are not allowed as indentation$).*/s,
        '$1; a token with punctuation needs quotes',
      )
      .replace(/.*: is given twice$/s, 'a key is given twice')
      .replace('all drives', 'all tenants');
  }
  const { path, problem } = error;
  if (problem.startsWith('unknown key'))
    return new SpecError(path.slice(0, -1), problem.replace(/^(unknown key) here;.*/, '$1'))
      .message;
  return new SpecError(path, problem.replace(/, not .*/s, '').replace(/^".*" /s, '')).message;
}

export function parseTokens(source: Source): TenantSettings[] {
  return parseDocument(source, {
    needs: 'a tokens file needs "version: 1" and a list "tenants:"',
    schema: z.toJSONSchema(TokensFile) as Schema,
    reword: discreet,
    expand(data) {
      const { tenants } = parsed(TokensFile, data);
      checkUnique(tenants);
      return tenants;
    },
  });
}

export async function readTokensFile(path: string): Promise<TenantSettings[]> {
  return parseTokens(await readSource(path));
}
