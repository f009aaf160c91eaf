// A record is one string: its version in VERSION_LENGTH characters, then its body. Versions are
// digits of a fixed width, so Lua compares them as text and loses no precision.

const EPOCH_DIGITS = 10;
const COUNT_DIGITS = 15;
export const VERSION_LENGTH = EPOCH_DIGITS + COUNT_DIGITS + 2;

export function versionOf(epoch: number, count: number): string {
  return `${String(epoch).padStart(EPOCH_DIGITS, '0')}.${String(count).padStart(COUNT_DIGITS, '0')} `;
}

export const FENCED = -1;
export const MISSING = 0;

const CHECK_VERSION = `
  local held = redis.call('GETRANGE', KEYS[1], 0, ${VERSION_LENGTH - 1})
  if held > ARGV[1] then return ${FENCED} end`;

export const SCRIPTS = {
  // An epoch is at least the time in seconds, so that it still rises after Redis has lost its data.
  vssdTakeEpoch: `
    local epoch = math.max(tonumber(redis.call('GET', KEYS[1]) or 0) + 1, tonumber(redis.call('TIME')[1]))
    redis.call('SET', KEYS[1], string.format('%d', epoch))
    return epoch`,
  vssdClaim: `${CHECK_VERSION}
    if held == '' then return ${MISSING} end
    redis.call('SETRANGE', KEYS[1], 0, ARGV[1])
    return redis.call('GETRANGE', KEYS[1], ${VERSION_LENGTH}, -1)`,
  vssdWrite: `${CHECK_VERSION}
    if ARGV[2] == 'update' and held == '' then return ${MISSING} end
    if ARGV[2] == 'delete' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[1] .. ARGV[3]) end
    return 1`,
};

export interface Scripts {
  vssdTakeEpoch(key: string): Promise<number>;
  vssdClaim(key: string, version: string): Promise<string | number>;
  vssdWrite(key: string, version: string, action: string, body: string): Promise<number>;
}
