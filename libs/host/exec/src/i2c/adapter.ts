import type { BusController } from '@vssd/client';
import { readAddress, writeAddress } from '@vssd/smbus';
import { resized } from '@vssd/wire';
import { SystemError } from '../preload/protocol';
import type { Segment } from './segment';

/** I2C_SMBUS_BLOCK_MAX */
export const MAX_BLOCK_BYTES = 32;

export interface Write {
  readonly address: number;
  readonly data: Buffer;
}

export interface Read {
  readonly address: number;
  readonly length: number;
  /** The first byte read is a count of bytes that come on top of `length`. */
  readonly counted?: boolean;
}

export type Message = Write | Read;

/** A Linux I2C adapter. */
export class Adapter {
  private last: Promise<unknown> = Promise.resolve();

  /** With a segment, the adapter sets the muxes for that. Without one, they are the program's. */
  constructor(
    private readonly attach: () => Promise<BusController>,
    private readonly segment?: Segment,
  ) {}

  /** Whether a driver of the kernel has claimed an address, as that of a mux does. */
  isClaimed(address: number): boolean {
    return this.segment?.muxAddresses.includes(address) ?? false;
  }

  /** Runs messages with none of another caller between them. Returns the data of each read. */
  transfer(messages: readonly Message[]): Promise<Buffer[]> {
    const result = this.last.then(async () => {
      const unlock = await this.segment?.lock();
      try {
        return await this.run([...messages]);
      } finally {
        unlock?.();
      }
    });
    this.last = result.catch(() => undefined);
    return result;
  }

  private async run(messages: Message[]): Promise<Buffer[]> {
    const reads: Buffer[] = [];
    for (let message; (message = messages.shift());) {
      const { address } = message;
      if (!('data' in message)) {
        reads.push(await this.read(Buffer.of(readAddress(address)), message));
        continue;
      }
      const written = Buffer.concat([Buffer.of(writeAddress(address)), message.data]);
      const [next] = messages;
      if (next && 'length' in next && next.address === address) {
        reads.push(await this.read(written, next));
        messages.shift();
      } else {
        await this.transact(written, 0);
      }
    }
    return reads;
  }

  private async read(written: Buffer, { length, counted }: Read): Promise<Buffer> {
    if (!counted) return this.transact(written, length);
    // A transfer's length is fixed before it starts, so this reads the longest block there can be.
    const data = await this.transact(written, length + MAX_BLOCK_BYTES);
    const count = data.readUInt8(0);
    if (count === 0 || count > MAX_BLOCK_BYTES) throw new SystemError('EPROTO');
    return data.subarray(0, length + count);
  }

  private async transact(written: Buffer, readLength: number): Promise<Buffer> {
    const bus = await this.attach();
    // They travel in one batch, so not even another BMC can switch a mux in between.
    const selections = this.segment?.selections.map((selection) => bus.transfer(selection)) ?? [];
    const [{ acknowledged, data }] = await Promise.all([
      bus.transfer(written, readLength),
      ...selections,
    ]);
    if (!acknowledged) throw new SystemError('ENXIO');
    return resized(data, readLength);
  }
}
