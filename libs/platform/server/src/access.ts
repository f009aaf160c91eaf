import { BlockList, isIP } from 'node:net';
import { createSecureContext } from 'node:tls';
import { hostOf, messageOf, readPem, switchedOn } from '@vssd/api';
import type { Certificate } from '@vssd/grpc';
import { assignment, type ServiceName, UsageError } from '@vssd/process';
import { parsed, SpecError } from '@vssd/spec';
import {
  DEFAULT_TENANT,
  type Limits,
  LimitSettings,
  Tenancy,
  type TenantSettings,
} from '@vssd/tenancy';
import type { ServerOptions } from './options';
import { TOKEN, TOKEN_RULE } from './token';

/** Who may call a process, and how. */
export interface Access {
  readonly tenancy: Tenancy;
  readonly certificate: Certificate | undefined;
  /** True if callers need a token. */
  readonly guarded: boolean;
  /** The addresses that it listens on which are not loopback. */
  readonly exposed: readonly string[];
}

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Any host name except `localhost` could resolve to any address. */
function isLoopback(address: string): boolean {
  const host = hostOf(address);
  if (address.startsWith('unix:') || host.toLowerCase() === 'localhost') return true;
  return isIP(host) !== 0 && LOOPBACK.check(host, isIP(host) === 6 ? 'ipv6' : 'ipv4');
}

export function limitWordsOf({ limit }: ServerOptions): readonly string[] {
  return limit ?? process.env.VSSD_LIMITS?.split(',').map((word) => word.trim()) ?? [];
}

function limitsOf(options: ServerOptions): Partial<Limits> {
  const entries = limitWordsOf(options)
    .map(assignment)
    .map(([key, text]) => [key, /^\d+(\.\d+)?$/.test(text) ? Number(text) : text]);
  try {
    return parsed(LimitSettings, Object.fromEntries(entries));
  } catch (error) {
    throw error instanceof SpecError ? new UsageError(`--limit ${error.message}`) : error;
  }
}

/** The tenants of the tokens file, with `--token` as one more token of the tenant `default`. */
export async function tenantsOf(options: ServerOptions): Promise<TenantSettings[]> {
  const { token, tokensFile, serviceToken, metricsToken } = options;
  const tenants =
    tokensFile === undefined
      ? []
      : await (await import('./tokens-file')).readTokensFile(tokensFile);
  const ownerOf = (wanted: string | undefined): string | undefined =>
    tenants.find(({ tokens }) => wanted !== undefined && tokens.includes(wanted))?.name;

  if (token !== undefined) {
    const owner = ownerOf(token) ?? DEFAULT_TENANT;
    if (owner !== DEFAULT_TENANT)
      throw new UsageError(`--token, or VSSD_TOKEN, is a token of the tenant ${owner}`);
    const index = tenants.findIndex(({ name }) => name === DEFAULT_TENANT);
    const [listed] = index < 0 ? [] : tenants.splice(index, 1);
    tenants.push({ ...listed, name: DEFAULT_TENANT, tokens: [token, ...(listed?.tokens ?? [])] });
  }
  if (ownerOf(serviceToken)) throw new UsageError("--service-token must not be a tenant's token");
  if (ownerOf(metricsToken)) throw new UsageError("--metrics-token must not be a tenant's token");
  return tenants;
}

function certificateOf({ tlsCert, tlsKey }: ServerOptions): Certificate | undefined {
  if (tlsCert === undefined && tlsKey === undefined) return undefined;
  if (tlsCert === undefined || tlsKey === undefined)
    throw new UsageError('--tls-cert and --tls-key go together');
  const pair = { cert: readPem(tlsCert, 'CERTIFICATE'), key: readPem(tlsKey, 'PRIVATE KEY') };
  try {
    createSecureContext(pair);
  } catch (cause) {
    const reason = (cause as { reason?: string }).reason ?? messageOf(cause);
    throw new Error(`cannot serve TLS with ${tlsCert} and ${tlsKey}: ${reason}`, { cause });
  }
  return pair;
}

/** Read before anything starts, so that a mistake never leaves a listener open. */
export async function accessOf(
  service: ServiceName,
  listen: string,
  options: ServerOptions,
): Promise<Access> {
  const { token, serviceToken, metricsToken, tokensFile, http } = options;
  const secrets = { token, 'service-token': serviceToken, 'metrics-token': metricsToken };
  for (const [name, secret] of Object.entries(secrets)) {
    if (secret !== undefined && !TOKEN.test(secret))
      throw new UsageError(`--${name} ${TOKEN_RULE}`);
  }

  const isFleet = service === 'fleet';
  const tenancy = new Tenancy(isFleet ? await tenantsOf(options) : [], {
    limits: limitsOf(options),
    signsSnapshots: tokensFile !== undefined,
    allowsUnsignedSnapshots:
      options.allowUnsignedSnapshots ?? switchedOn('VSSD_ALLOW_UNSIGNED_SNAPSHOTS'),
  });
  if (options.fleet !== undefined && !tenancy.names.includes(DEFAULT_TENANT))
    throw new UsageError('--fleet makes drives for the tenant "default"; give it a --token');

  const guarded = isFleet ? tenancy.needsToken : serviceToken !== undefined;
  const exposed = [listen, http ?? []].flat().filter((address) => !isLoopback(address));
  if (exposed.length > 0 && !guarded && !(options.insecure ?? switchedOn('VSSD_INSECURE'))) {
    const remedy = isFleet ? '--token or --tokens-file' : '--service-token';
    throw new UsageError(
      `${exposed.join(' and ')} would be open to the network; give ${remedy}, or else --insecure`,
    );
  }
  return { tenancy, certificate: certificateOf(options), guarded, exposed };
}
