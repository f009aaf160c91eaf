// The framing of gRPC-Web, for the fleet and the dashboard: a kind, a 32-bit length, and the bytes.

export const ENVELOPE_BYTES = 5;
export const EnvelopeKind = { message: 0x00, trailers: 0x80 } as const;

export function envelope(kind: number, bytes: Uint8Array): Buffer<ArrayBuffer> {
  const whole = Buffer.allocUnsafe(ENVELOPE_BYTES + bytes.length);
  whole.writeUInt8(kind, 0);
  whole.writeUInt32BE(bytes.length, 1);
  whole.set(bytes, ENVELOPE_BYTES);
  return whole;
}

/** Cuts a body, which arrives in chunks of any size, into its envelopes. */
export class Envelopes {
  private chunks: Buffer[] = [];
  private held = 0;

  push(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.held += chunk.length;
  }

  /** The length that the next envelope announces, once its header is here. */
  get nextLength(): number | undefined {
    return this.held < ENVELOPE_BYTES ? undefined : this.front(ENVELOPE_BYTES).readUInt32BE(1);
  }

  /** The next envelope, once all of it is here. */
  take(): { kind: number; bytes: Buffer } | undefined {
    const end = ENVELOPE_BYTES + (this.nextLength ?? Infinity);
    if (this.held < end) return undefined;
    const front = this.front(end);
    this.chunks[0] = front.subarray(end);
    this.held -= end;
    return { kind: front.readUInt8(0), bytes: front.subarray(ENVELOPE_BYTES, end) };
  }

  /** The first chunk, joined with the others if it is shorter than this. */
  private front(length: number): Buffer {
    const [first] = this.chunks;
    if (first && first.length >= length) return first;
    const joined = Buffer.concat(this.chunks);
    this.chunks = [joined];
    return joined;
  }
}
