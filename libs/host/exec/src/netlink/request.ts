import { decodeAttributes } from '@vssd/linux';
import { type Struct, u32 } from '@vssd/wire';
import type { NetworkLink } from '../mctp/link';
import type { MctpTables } from '../mctp/tables';
import { SystemError } from '../preload/protocol';

/** A netlink message without its header. */
export interface Message {
  readonly type: number;
  readonly body: Buffer;
}

export interface Request extends Message {
  readonly flags: number;
}

export function word(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

/** The attributes of a request. One that is too short for its type gives EINVAL. */
export class Attributes {
  private readonly values: Map<number, Buffer>;

  constructor(bytes: Buffer) {
    this.values = decodeAttributes(bytes);
  }

  /** Those after a fixed header, which must be whole. */
  static after(header: Pick<Struct, 'size'>, body: Buffer): Attributes {
    if (body.length < header.size) throw new SystemError('EINVAL');
    return new Attributes(body.subarray(header.size));
  }

  bytes(type: number, atLeast = 0): Buffer | undefined {
    const value = this.values.get(type);
    if (value && value.length < atLeast) throw new SystemError('EINVAL');
    return value;
  }

  byte(type: number): number | undefined {
    return this.bytes(type, 1)?.[0];
  }

  word(type: number): number | undefined {
    const value = this.bytes(type, 4);
    return value && u32(0).read(value);
  }

  nested(type: number): Attributes | undefined {
    const value = this.bytes(type);
    return value && new Attributes(value);
  }
}

export function required<T>(value: T | undefined): T {
  if (value === undefined) throw new SystemError('EINVAL');
  return value;
}

export function linkAt(tables: MctpTables, index: number): NetworkLink {
  const link = tables.linkAt(index);
  if (!link) throw new SystemError('ENODEV');
  return link;
}
