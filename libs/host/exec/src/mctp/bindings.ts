import type { MctpMessage } from '@vssd/api';
import { MessageHeader } from '@vssd/mctp';
import { SystemError } from '../preload/protocol';
import { ANY_EID, ANY_NETWORK } from './tags';

/** The requests that a socket takes. The network and either EID may be a wildcard. */
export interface Binding {
  readonly network: number;
  readonly localEid: number;
  readonly peerEid: number;
  readonly type: number;
}

/** For Linux, naming the peer counts most, then the local EID, then the network. */
const precision = ({ network, localEid, peerEid }: Binding): number =>
  4 * Number(peerEid !== ANY_EID) +
  2 * Number(localEid !== ANY_EID) +
  Number(network !== ANY_NETWORK);

/** The sockets that are bound. */
export class Bindings<Socket> {
  private readonly bindings = new Map<Socket, Binding>();

  has(socket: Socket): boolean {
    return this.bindings.has(socket);
  }

  add(socket: Socket, binding: Binding): void {
    const keys = ['network', 'localEid', 'peerEid', 'type'] as const;
    for (const other of this.bindings.values())
      if (keys.every((key) => other[key] === binding[key])) throw new SystemError('EADDRINUSE');
    this.bindings.set(socket, binding);
  }

  remove(socket: Socket): void {
    this.bindings.delete(socket);
  }

  /** The socket whose binding fits a request best. */
  listenerFor(request: MctpMessage, network: number): Socket | undefined {
    const type = MessageHeader.fields.type.read(request.body);
    const fitting = [...this.bindings].filter(
      ([, binding]) =>
        binding.type === type &&
        [ANY_NETWORK, network].includes(binding.network) &&
        [ANY_EID, request.destinationEid].includes(binding.localEid) &&
        [ANY_EID, request.sourceEid].includes(binding.peerEid),
    );
    return fitting.sort(([, a], [, b]) => precision(b) - precision(a))[0]?.[0];
  }
}
