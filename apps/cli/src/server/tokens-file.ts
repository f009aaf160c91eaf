import { LimitSettings, type TenantSettings } from '@vssd/service';
import { Name, parsed, SpecError } from '@vssd/spec';
import { z } from 'zod';
import type { Schema } from '../fleet-file/schema';
import { readSource, type Source } from '../fleet-file/source';
import { parseTree, TextError } from '../fleet-file/syntax';
import { Values } from '../fleet-file/values';
import { TOKEN, TOKEN_RULE } from './access';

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
        throw new SpecError(['tenants', index, 'tokens', place], 'is given twice');
    }
  }
}

/** Any key or value that is out of place may be a token, so a message repeats none. */
function discreet({ path, problem }: SpecError): string {
  if (problem.startsWith('unknown key'))
    return new SpecError(path.slice(0, -1), problem.replace(/ here;.*/, '')).message;
  const reason = problem.replace(/, not .*/s, '').replace(/^".*" /s, '');
  return new SpecError(path, reason).message;
}

export function parseTokens({ name, text, damaged }: Source): TenantSettings[] {
  let values: Values | undefined;
  let offset: number, problem: string;
  try {
    const tree = parseTree(text);
    values = new Values(tree, damaged);
    const document = values.read(tree.root, z.toJSONSchema(TokensFile) as Schema);
    const { tenants } = parsed(TokensFile, document);
    checkUnique(tenants);
    return tenants;
  } catch (error) {
    if (error instanceof SpecError) {
      [offset, problem] = [values?.locate(error.path) ?? 0, discreet(error)];
    } else if (error instanceof TextError) {
      offset = error.offset;
      problem = error.message
        .replace(/^(not valid YAML or JSON).*/s, '$1; a token with punctuation needs quotes')
        .replace(/.*: is given twice$/s, 'a key is given twice')
        .replace('all drives', 'all tenants');
    } else {
      throw error;
    }
  }
  throw new Error(`${name}, line ${text.slice(0, offset).split('\n').length}: ${problem}`);
}

export async function readTokensFile(path: string): Promise<TenantSettings[]> {
  return parseTokens(await readSource(path));
}
