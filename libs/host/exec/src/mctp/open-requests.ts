import type { MctpMessage } from '@vssd/api';
import { announcedMs } from '@vssd/controller';
import { isAssignable } from '@vssd/mctp';

/**
 * How long a response is awaited with no sign of it. NVMe-MI allows 100 ms, and the longest takes
 * half a second on the wire. Linux waits 6 s, by which time the neighbours' requests have expired.
 */
const PATIENCE_MS = 1000;

export interface OpenRequest {
  /** The request has been sent. Resolves once nobody waits for its response any more. */
  awaitResponse(): Promise<void>;
}

interface Entry<Socket> extends OpenRequest {
  readonly end: () => void;
  readonly socket: Socket;
  readonly request: MctpMessage;
  /** Its tag outlasts a first response, so it can wait after a More Processing Required. */
  readonly preallocated: boolean;
  timer?: NodeJS.Timeout;
}

/** The requests whose responses are awaited. A mux must stay on their channel meanwhile. */
export class OpenRequests<Socket> {
  private readonly entries = new Set<Entry<Socket>>();

  open(socket: Socket, request: MctpMessage, preallocated: boolean): OpenRequest {
    let resolve: () => void;
    const ended = new Promise<void>((resolver) => (resolve = resolver));
    const end = (): void => {
      clearTimeout(entry.timer);
      this.entries.delete(entry);
      resolve();
    };
    const awaitResponse = (): Promise<void> => {
      if (this.entries.has(entry)) entry.timer ??= setTimeout(end, PATIENCE_MS).unref();
      return ended;
    };
    const entry: Entry<Socket> = { socket, request, preallocated, awaitResponse, end };
    this.entries.add(entry);
    return entry;
  }

  /** A socket has been given a response. */
  answer(socket: Socket, { tag, sourceEid, body }: MctpMessage): void {
    for (const entry of this.of(socket, tag, sourceEid)) {
      const moreMs = entry.preallocated ? announcedMs(body) : undefined;
      clearTimeout(entry.timer);
      if (moreMs === undefined) entry.end();
      else entry.timer = setTimeout(entry.end, moreMs + PATIENCE_MS).unref();
    }
  }

  /** A socket has dropped a tag. */
  abandon(socket: Socket, tag: number, peerEid: number): void {
    for (const entry of this.of(socket, tag, peerEid)) entry.end();
  }

  release(socket: Socket): void {
    for (const entry of this.entries) if (entry.socket === socket) entry.end();
  }

  private of(socket: Socket, tag: number, peerEid: number): Entry<Socket>[] {
    const isPeer = (eid: number): boolean =>
      eid === peerEid || !isAssignable(eid) || !isAssignable(peerEid);
    return [...this.entries].filter(
      (entry) =>
        entry.socket === socket &&
        entry.request.tag === tag &&
        isPeer(entry.request.destinationEid),
    );
  }
}
