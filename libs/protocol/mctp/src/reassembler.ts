import { BASELINE_MTU, type Envelope, headerOf, PacketHeader } from './packet';

export type AssemblyError =
  | 'empty-packet'
  | 'no-start-packet'
  | 'sequence-gap'
  | 'inconsistent-packet-size'
  | 'message-too-long';

export type AssemblyStep =
  | { readonly kind: 'partial' }
  | { readonly kind: 'message'; readonly body: Buffer }
  /** The packet is dropped, and with it any message that it belonged to. */
  | { readonly kind: 'error'; readonly error: AssemblyError };

interface Assembly {
  readonly parts: Buffer[];
  readonly packetSize: number;
  length: number;
  sequence: number;
}

/** The physical address is part of the key, so that two senders with one EID do not collide. */
export function assemblyKey(peer: number, header: PacketHeader): number {
  return peer * 4096 + header.sourceEid * 16 + (header.tagOwner ? 8 : 0) + header.tag;
}

/** Joins packets into messages, one for each key. */
export class Reassembler {
  /** Made on first use, since most messages are one packet. */
  private open?: Map<number, Assembly>;

  /** With `maxOpen` messages under way, a further one ends the oldest, which `onEvict` is told. */
  constructor(
    private readonly maxBytes: number,
    private readonly maxOpen: number,
    private readonly onEvict?: (key: number) => void,
  ) {}

  /** Ends a message that is under way. False if there was none. */
  drop(key: number): boolean {
    return this.open?.delete(key) ?? false;
  }

  push(key: number, header: PacketHeader, payload: Buffer): AssemblyStep {
    if (header.start) return this.start(key, header, payload);
    const assembly = this.open?.get(key);
    if (!assembly) return { kind: 'error', error: 'no-start-packet' };

    const error = this.check(assembly, header, payload);
    if (error || header.end) this.drop(key);
    if (error) return { kind: 'error', error };
    assembly.parts.push(payload);
    assembly.length += payload.length;
    assembly.sequence = header.sequence;
    return header.end ? { kind: 'message', body: Buffer.concat(assembly.parts) } : PARTIAL;
  }

  private start(key: number, header: PacketHeader, payload: Buffer): AssemblyStep {
    const { length } = payload;
    if (length === 0) return { kind: 'error', error: 'empty-packet' };
    this.drop(key);
    if (length > this.maxBytes) return { kind: 'error', error: 'message-too-long' };
    if (header.end) return { kind: 'message', body: payload };
    if (length < BASELINE_MTU) return { kind: 'error', error: 'inconsistent-packet-size' };

    this.open ??= new Map();
    const [oldest] = this.open.keys();
    if (oldest !== undefined && this.open.size >= this.maxOpen) {
      this.open.delete(oldest);
      this.onEvict?.(oldest);
    }
    this.open.set(key, { parts: [payload], packetSize: length, length, sequence: header.sequence });
    return PARTIAL;
  }

  private check(
    assembly: Assembly,
    header: PacketHeader,
    payload: Buffer,
  ): AssemblyError | undefined {
    if (header.sequence !== (assembly.sequence + 1) % 4) return 'sequence-gap';
    const { packetSize } = assembly;
    const fits = header.end ? payload.length <= packetSize : payload.length === packetSize;
    if (!fits) return 'inconsistent-packet-size';
    return assembly.length + payload.length > this.maxBytes ? 'message-too-long' : undefined;
  }
}

const PARTIAL: AssemblyStep = { kind: 'partial' };

export interface Joined extends Envelope {
  readonly body: Buffer;
}

/** For a link with one peer. The function returns the message that a packet ends, or its error. */
export function joinPackets(
  maxBytes: number,
  maxOpen: number,
): (packet: Buffer) => Joined | AssemblyError | undefined {
  const reassembler = new Reassembler(maxBytes, maxOpen);
  return (packet) => {
    const header = headerOf(packet);
    const payload = packet.subarray(PacketHeader.size);
    const step = reassembler.push(assemblyKey(0, header), header, payload);
    if (step.kind !== 'message') return step.kind === 'error' ? step.error : undefined;
    const { destinationEid, sourceEid, tag, tagOwner } = header;
    return { destinationEid, sourceEid, tag, tagOwner, body: step.body };
  };
}
