import { BROADCAST_EID, NULL_EID } from '@vssd/mctp';
import { SystemError } from '../preload/protocol';

const TAGS = [0, 1, 2, 3, 4, 5, 6, 7];
const LIFETIME_MS = 6000;

/** A key with this network or peer matches all. */
export const ANY_NETWORK = 0;
export const ANY_EID = BROADCAST_EID;

export interface Peer {
  readonly network: number;
  readonly eid: number;
}

interface Key<Owner> extends Peer {
  readonly owner: Owner;
  readonly tag: number;
  /** Infinite for a preallocated tag. */
  readonly expiry: number;
}

/** Whoever is at the address may answer a message to the null EID. */
const widened = (eid: number): number => (eid === NULL_EID ? ANY_EID : eid);

function overlap(key: Peer, { network, eid }: Peer): boolean {
  const networks = key.network === network || [key.network, network].includes(ANY_NETWORK);
  return networks && (key.eid === eid || key.eid === ANY_EID || eid === ANY_EID);
}

/** The tags of outstanding requests, by the rules of Linux. */
export class Tags<Owner> {
  private keys: Key<Owner>[] = [];

  constructor(private readonly now = (): number => performance.now()) {}

  /** The lowest free tag. It lasts until its first response, or six seconds. */
  allocate(owner: Owner, peer: Peer): number {
    return this.add(owner, peer, this.now() + LIFETIME_MS);
  }

  /** The lowest free tag. It lasts until it is dropped. */
  preallocate(owner: Owner, peer: Peer): number {
    return this.add(owner, peer, Infinity);
  }

  isPreallocated(owner: Owner, peer: Peer, tag: number): boolean {
    return this.preallocated(owner, peer, tag) !== undefined;
  }

  drop(owner: Owner, peer: Peer, tag: number): void {
    const key = this.preallocated(owner, peer, tag);
    if (!key) throw new SystemError('EINVAL');
    this.remove(key);
  }

  release(owner: Owner): void {
    this.keys = this.keys.filter((key) => key.owner !== owner);
  }

  /** Who gets this response, if anyone. */
  claim(peer: Peer, tag: number): Owner | undefined {
    const key = this.live().find((each) => each.tag === tag && overlap(each, peer));
    if (key && key.expiry !== Infinity) this.remove(key);
    return key?.owner;
  }

  private add(owner: Owner, { network, eid }: Peer, expiry: number): number {
    const peer = { network, eid: widened(eid) };
    const used = this.live().filter((key) => overlap(key, peer));
    const tag = TAGS.find((each) => used.every((key) => key.tag !== each));
    if (tag === undefined) throw new SystemError('EBUSY');
    this.keys.push({ ...peer, owner, tag, expiry });
    return tag;
  }

  private preallocated(owner: Owner, peer: Peer, tag: number): Key<Owner> | undefined {
    return this.keys.find(
      (key) =>
        key.owner === owner &&
        key.tag === tag &&
        key.expiry === Infinity &&
        overlap(key, { ...peer, eid: widened(peer.eid) }),
    );
  }

  private live(): Key<Owner>[] {
    const now = this.now();
    return (this.keys = this.keys.filter(({ expiry }) => expiry > now));
  }

  private remove(key: Key<Owner>): void {
    this.keys.splice(this.keys.indexOf(key), 1);
  }
}
