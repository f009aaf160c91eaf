export interface RedisNode {
  readonly host: string;
  readonly port: number;
}

interface Group {
  readonly nodes: RedisNode[];
  readonly username?: string;
  readonly password?: string;
}

/** What a URL says of a Redis. That of a single server is left for ioredis to read. */
export type RedisAddress = { readonly tls: boolean } & (
  | { readonly kind: 'server' }
  | (Group & { readonly kind: 'cluster' })
  | (Group & { readonly kind: 'sentinel'; readonly master: string; readonly db: number })
);

export const REDIS_URL_FORMS =
  'redis://127.0.0.1:6379, redis+sentinel://HOST:PORT,HOST:PORT/MASTER or redis+cluster://HOST:PORT,HOST:PORT';

const GROUP = /^rediss?\+(sentinel|cluster):\/\/(?:([^:@]*)(?::(.*))?@)?([^/@]+)(.*)$/;
const NODE = /^(?:([\w.-]+)|\[([0-9a-f:]+)\])(?::(\d{1,5}))?$/i;
const MASTER = /^\/([\w.-]+)(?:\/(\d{1,5}))?$/;

function nodeOf(text: string, defaultPort: number): RedisNode[] {
  const [, name, numbers, port = defaultPort] = NODE.exec(text) ?? [];
  const host = name ?? numbers;
  return host === undefined || Number(port) > 65535 ? [] : [{ host, port: Number(port) }];
}

/** Undefined if the URL has none of the known forms. */
export function parseRedisUrl(url: string): RedisAddress | undefined {
  const tls = url.startsWith('rediss');
  if (/^rediss?:\/\/./.test(url)) return URL.canParse(url) ? { kind: 'server', tls } : undefined;

  const [, kind, user, secret, hosts, path = ''] = GROUP.exec(url) ?? [];
  const listed = hosts?.split(',') ?? [];
  const nodes = listed.flatMap((text) => nodeOf(text, kind === 'sentinel' ? 26379 : 6379));
  if (nodes.length === 0 || nodes.length < listed.length) return undefined;
  let group: Group & { tls: boolean };
  try {
    const [username, password] = [user, secret].map((text) =>
      text ? decodeURIComponent(text) : undefined,
    );
    group = { tls, nodes, username, password };
  } catch {
    return undefined;
  }
  if (kind === 'cluster') return /^\/?$/.test(path) ? { ...group, kind } : undefined;
  const [, master, db = 0] = MASTER.exec(path) ?? [];
  return master === undefined ? undefined : { ...group, kind: 'sentinel', master, db: Number(db) };
}

/** A URL as it may be shown: without its password. */
export function redacted(url: string): string {
  return url.replace(/\/\/.*@/, '//');
}
