// A record is one string: its version in VERSION_LENGTH characters, then its body. Versions are
// digits of a fixed width, so Lua compares them as text and loses no precision.

const TOKEN_DIGITS = 10;
const COUNT_DIGITS = 15;
const VERSION_LENGTH = TOKEN_DIGITS + COUNT_DIGITS + 2;

export function versionOf(fencingToken: number, count: number): string {
  return `${String(fencingToken).padStart(TOKEN_DIGITS, '0')}.${String(count).padStart(COUNT_DIGITS, '0')} `;
}

export const FENCED = -1;
export const MISSING = 0;

/** Does some work for each key whose record is not newer than the version in ARGV[1]. */
const forEachRecord = (work: string): string => `
  local results = {}
  for index, key in ipairs(KEYS) do
    local held = redis.call('GETRANGE', key, 0, ${VERSION_LENGTH - 1})
    if held > ARGV[1] then results[index] = ${FENCED} else ${work} end
  end
  return results`;

export const SCRIPTS = {
  // A fencing token is at least the time in seconds, so that it still rises after Redis has lost
  // its data.
  vssdTakeFencingToken: `
    local fencingToken = math.max(tonumber(redis.call('GET', KEYS[1]) or 0) + 1, tonumber(redis.call('TIME')[1]))
    redis.call('SET', KEYS[1], string.format('%d', fencingToken))
    return fencingToken`,
  vssdClaim: forEachRecord(`
    if held == '' then results[index] = ${MISSING} else
      redis.call('SETRANGE', key, 0, ARGV[1])
      results[index] = redis.call('GETRANGE', key, ${VERSION_LENGTH}, -1)
    end`),
  vssdWrite: forEachRecord(`
    local action, body = ARGV[2 * index], ARGV[2 * index + 1]
    results[index] = 1
    if action == 'delete' then redis.call('DEL', key)
    elseif action == 'update' and held == '' then results[index] = ${MISSING}
    else redis.call('SET', key, ARGV[1] .. body) end`),
};

/** With their number first, except in a cluster, where a call has one key. */
export type Keys = (number | string)[];

export interface Scripts {
  vssdTakeFencingToken(keys: Keys): Promise<number>;
  vssdClaim(keys: Keys, version: string): Promise<(string | number)[]>;
  /** `changes` are an action and a body for each key. */
  vssdWrite(keys: Keys, version: string, changes: string[]): Promise<number[]>;
}
