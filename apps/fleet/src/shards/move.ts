import type { MovingRecord } from '@vssd/api/internal';
import type { BridgeRpc, Peers } from '@vssd/grpc';
import type { Registry } from '@vssd/records';
import type { Drive, Move } from '../drives/drive';

type Host = Pick<BridgeRpc, 'park' | 'takeIn' | 'discard'>;

/** Ports come first, so that no frame is under way below them and no event lacks its port. */
function hostsOf(peers: Peers, shard: number): Host[] {
  const ports = new Set([peers.port('smbus', shard), peers.port('pcie', shard)]);
  return [...ports, peers.bridge(shard), peers.subsystem(shard)];
}

/** Fails unless every service of a shard answers. */
export async function checkShard(peers: Peers, shard: number): Promise<void> {
  await Promise.all(hostsOf(peers, shard).map((host) => host.takeIn({ records: [] })));
}

/**
 * Moves all drives of one backplane. The move is stored first and forgotten last, and every step
 * is safe to repeat, so after any failure it starts again from the top. Parked records never
 * change, so at no time do two shards serve one drive.
 */
export async function moveBackplane(
  peers: Peers,
  records: Registry<Drive>,
  backplane: string,
  drives: readonly Drive[],
  move: Move,
): Promise<void> {
  const change = (apply: (row: Drive['row']) => void): Promise<void> => {
    for (const drive of drives) {
      apply(drive.row);
      records.touch(drive);
    }
    return records.stored(drives);
  };
  const units = drives.flatMap((drive) => drive.units.map(({ id }) => id));
  const sources = hostsOf(peers, move.from);
  const targets = hostsOf(peers, move.to);

  await change(({ state }) => (state.move = move));
  const parked: MovingRecord[] = [];
  for (const source of sources) parked.push(...(await source.park({ backplane, units })).records);
  for (const target of targets) await target.takeIn({ records: parked });
  await peers.reset().relocate({ units, shard: move.to });
  await change(({ definition }) => (definition.shard = move.to));
  await Promise.all(sources.map((source) => source.discard({ backplane, units })));
  await change(({ state }) => (state.move = undefined));
}
