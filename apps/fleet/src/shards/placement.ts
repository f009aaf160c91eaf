import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { unavailable } from '@vssd/api';
import { Peers } from '@vssd/grpc';
import { Committer, Registry, type Row, StoreOpener } from '@vssd/records';

/** An operator's latest decision about one shard. */
interface Decision {
  readonly row: Row<null, { open: boolean }>;
}

/** Which shards take new drives. With no decision stored, those that the fleet was started with do. */
@Injectable()
export class Placement implements OnModuleInit {
  private readonly decisions: Registry<Decision>;
  private last = 0;

  constructor(
    @Inject(StoreOpener) stores: StoreOpener,
    @Inject(Peers) private readonly peers: Peers,
  ) {
    this.decisions = new Registry<Decision>(stores, 'shards', new Committer(), {
      revive: (row) => ({ row }),
    });
  }

  onModuleInit(): Promise<void> {
    return this.decisions.load();
  }

  /** The shards that the fleet was started with, and those that an operator has named. */
  get known(): number[] {
    const decided = Array.from(this.decisions.values(), ({ row }) => Number(row.id));
    return [...new Set([...Array(this.peers.shards).keys(), ...decided])].sort((a, b) => a - b);
  }

  get open(): number[] {
    return this.known.filter((shard) => this.isOpen(shard));
  }

  isOpen(shard: number): boolean {
    const { shards, maxShards = shards } = this.peers;
    const decision = this.decisions.lookUp(String(shard));
    return shard < maxShards && (decision?.row.state.open ?? shard < shards);
  }

  /** An operator has asked for its drives to be moved away. */
  isClosed(shard: number): boolean {
    return this.decisions.find(String(shard))?.row.state.open === false;
  }

  /** Returns a function that gives the open shards in turn. */
  roundRobin(): () => number {
    const { open } = this;
    return () => {
      const shard = open[++this.last % open.length];
      if (shard === undefined) throw unavailable('no shard is open; see "vssd shard open"');
      return shard;
    };
  }

  async decide(shard: number, open: boolean): Promise<void> {
    const { decisions } = this;
    const id = String(shard);
    const decision =
      decisions.lookUp(id) ??
      decisions.add({ id, backplane: 'shards', definition: null, state: { open } });
    decision.row.state.open = open;
    decisions.touch(decision);
    await decisions.stored([decision]);
  }
}
