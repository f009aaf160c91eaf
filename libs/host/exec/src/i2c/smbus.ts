import { readAddress, writeAddress } from '@vssd/smbus';
import { at, EMPTY, pec } from '@vssd/wire';
import { SystemError } from '../preload/protocol';
import { type Adapter, MAX_BLOCK_BYTES, type Message, type Read } from './adapter';

/** The `size` of an I2C_SMBUS ioctl. */
const Protocol = {
  quick: 0,
  byte: 1,
  byteData: 2,
  wordData: 3,
  processCall: 4,
  blockData: 5,
  oldI2cBlock: 6,
  blockProcessCall: 7,
  i2cBlock: 8,
};

export interface SmbusCommand {
  readonly protocol: number;
  readonly reading: boolean;
  readonly command: number;
  /** The `union i2c_smbus_data`. A block has its count first. */
  readonly data: Buffer;
}

/** What a protocol puts on the bus. */
interface Plan {
  readonly write?: Buffer;
  readonly read?: Omit<Read, 'address'>;
  /** The protocol is plain I2C: it has no PEC, and no count on the wire. */
  readonly plain?: boolean;
}

function planOf({ protocol, reading, command, data }: SmbusCommand): Plan {
  const write = (bytes = EMPTY): Buffer => Buffer.of(command, ...bytes);
  const block = (): Buffer => {
    const count = data.readUInt8(0);
    if (count > MAX_BLOCK_BYTES) throw new SystemError('EINVAL');
    return data.subarray(0, 1 + count);
  };
  const counted = { length: 1, counted: true };

  switch (protocol) {
    case Protocol.quick:
      return reading ? { read: { length: 0 }, plain: true } : { write: EMPTY, plain: true };
    case Protocol.byte:
      return reading ? { read: { length: 1 } } : { write: write() };
    case Protocol.byteData:
    case Protocol.wordData:
      return reading ? { write: write(), read: { length: data.length } } : { write: write(data) };
    case Protocol.processCall:
      return { write: write(data), read: { length: 2 } };
    case Protocol.blockData:
      return reading ? { write: write(), read: counted } : { write: write(block()) };
    case Protocol.blockProcessCall:
      return { write: write(block()), read: counted };
    case Protocol.oldI2cBlock:
    case Protocol.i2cBlock: {
      if (!reading) return { write: write(block().subarray(1)), plain: true };
      const length = protocol === Protocol.oldI2cBlock ? MAX_BLOCK_BYTES : block().length - 1;
      return { write: write(), read: { length }, plain: true };
    }
    default:
      throw new SystemError('EINVAL');
  }
}

/** Runs an SMBus protocol as I2C messages. Returns the new start of the data union. */
export async function runSmbus(
  adapter: Adapter,
  { address, usesPec }: { address: number; usesPec: boolean },
  command: SmbusCommand,
): Promise<Buffer> {
  const { write, read, plain } = planOf(command);
  const checked = usesPec && !plain;
  const written = write ? Buffer.of(writeAddress(address), ...write) : EMPTY;
  if (!read) {
    const data = Buffer.of(...(write ?? EMPTY), ...(checked ? [pec(written)] : []));
    await adapter.transfer([{ address, data }]);
    return EMPTY;
  }

  const messages: Message[] = write ? [{ address, data: write }] : [];
  messages.push({ ...read, address, length: read.length + Number(checked) });
  const data = at(await adapter.transfer(messages), 0);
  if (plain) return write ? Buffer.of(data.length, ...data) : EMPTY;
  if (!checked) return data;
  if (pec(Buffer.of(...written, readAddress(address), ...data))) throw new SystemError('EBADMSG');
  return data.subarray(0, -1);
}
