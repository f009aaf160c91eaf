import type { MctpMessage } from '@vssd/api';

export interface LinkEvents {
  receive(message: MctpMessage): void;
  /** The link is of no more use, and must be closed. */
  lose(error: Error): void;
}

/** An open connection that carries whole MCTP messages. Its calls are made one at a time. */
export interface MessageLink {
  /** Takes a tag, which stays valid for any number of responses. `busy` are those taken before. */
  reserve(eid: number, busy: readonly number[]): Promise<number>;
  send(eid: number, tag: number, body: Buffer): Promise<void>;
  release(eid: number, tag: number): Promise<void>;
  close(): Promise<void>;
}

/** A kind of link, as it is configured for one port. */
export interface Medium {
  readonly kind: 'mctp' | 'serial';
  readonly device: string;
  readonly endpoints: number;
  /** The only EIDs that may be reached; undefined if they are discovered. */
  readonly eids: readonly number[] | undefined;
  /** How many tags it takes for one peer. */
  tagsFor(eid: number): number;
  /** Throws UNIMPLEMENTED for a request that would not work here. */
  check?(body: Buffer): void;
  open(events: LinkEvents): Promise<MessageLink>;
}
