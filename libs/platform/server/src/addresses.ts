import type { PeerAddresses } from '@vssd/grpc';
import { MAX_SHARDS, SERVICE_NAMES, type ServiceName, UsageError } from '@vssd/process';
import type { ServeOptions } from './options';

const FIRST_PORT = 7700;

export const defaultAddress = (name: ServiceName): string =>
  `127.0.0.1:${FIRST_PORT + SERVICE_NAMES.indexOf(name)}`;

/** The peers that have an address for each shard, and that a service calls. */
const SHARDED_PEERS = {
  fleet: ['smbus', 'pcie', 'bridge', 'subsystem'],
  reset: ['smbus', 'pcie', 'bridge', 'subsystem'],
  port: ['bridge'],
  bridge: ['subsystem'],
  subsystem: [],
} as const;

export function addressesOf(name: ServiceName, options: ServeOptions): PeerAddresses {
  const addresses = {
    smbus: options.smbus ?? [defaultAddress('port')],
    pcie: options.pcie ?? [defaultAddress('port')],
    bridge: options.bridge ?? [defaultAddress('bridge')],
    subsystem: options.subsystem ?? [defaultAddress('subsystem')],
    reset: options.reset ?? [defaultAddress('reset')],
  };
  const counts = SHARDED_PEERS[name].map((peer) => addresses[peer].length);
  const flags = SHARDED_PEERS[name].map((peer) => `--${peer}`).join(', ');
  if (new Set(counts).size > 1)
    throw new UsageError(`${flags} must each name the same number of shards, or all be templates`);
  if (counts.some((count) => count <= (options.shard ?? 0)))
    throw new UsageError(`${flags}: no address for shard ${options.shard ?? 0}`);
  return addresses;
}

/** A list opens all of its shards. A template gives every shard an address, and opens the first. */
export function openShardsOf(
  { subsystem: { length } }: PeerAddresses,
  { shards }: ServeOptions,
): number {
  if (shards !== undefined && shards > length)
    throw new UsageError(`--shards is ${shards}, but --subsystem names only ${length}`);
  return shards ?? (length === MAX_SHARDS ? 1 : length);
}
