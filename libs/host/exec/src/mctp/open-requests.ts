import type { MctpMessage } from '@vssd/api';
import { announcedMs } from '@vssd/controller';
import { isAssignable } from '@vssd/mctp';
import { TAG_LIFETIME_MS } from './tags';

export interface OpenRequest {
  /** Resolves once nobody waits for a response any more. */
  readonly ended: Promise<void>;
  readonly end: () => void;
}

interface Entry<Socket> extends OpenRequest {
  readonly socket: Socket;
  readonly request: MctpMessage;
  /** Its tag outlasts a first response, so it can wait after a More Processing Required. */
  readonly preallocated: boolean;
  timer: NodeJS.Timeout;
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
    const timer = setTimeout(end, TAG_LIFETIME_MS).unref();
    const entry = { socket, request, preallocated, timer, ended, end };
    this.entries.add(entry);
    return entry;
  }

  /** A socket has been given a response. */
  answer(socket: Socket, { tag, sourceEid, body }: MctpMessage): void {
    for (const entry of this.of(socket, tag, sourceEid)) {
      const moreMs = entry.preallocated ? announcedMs(body) : undefined;
      clearTimeout(entry.timer);
      if (moreMs === undefined) entry.end();
      else entry.timer = setTimeout(entry.end, moreMs + TAG_LIFETIME_MS).unref();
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
