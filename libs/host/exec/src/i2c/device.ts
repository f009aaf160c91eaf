import { at, bits, flag, struct, u16, u8, wide } from '@vssd/wire';
import {
  type Call,
  type Descriptor,
  Operation,
  type Reply,
  SystemError,
} from '../preload/protocol';
import { type Adapter, MAX_BLOCK_BYTES, type Message } from './adapter';
import { runSmbus } from './smbus';

const Ioctl = {
  retries: 0x0701,
  timeout: 0x0702,
  slave: 0x0703,
  tenBit: 0x0704,
  functions: 0x0705,
  slaveForce: 0x0706,
  transfer: 0x0707,
  pec: 0x0708,
  smbus: 0x0720,
};

/** I2C_FUNC_I2C and I2C_FUNC_SMBUS_EMUL_ALL. */
const FUNCTIONS = struct('I2C_FUNCS', 8, { mask: wide(0, 8) }).encode({ mask: 0x0fff8009 });
const HIGHEST_ADDRESS = 0x7f;

const MessageHeader = struct('i2c_msg', 6, {
  address: u16(0),
  reading: flag(2, 0),
  /** I2C_M_TEN */
  tenBit: flag(2, 4),
  /** I2C_M_RECV_LEN */
  counted: flag(2, 10),
  /** I2C_M_NO_RD_ACK to I2C_M_NOSTART, which bend the protocol. */
  mangling: bits(2, 14, 11),
  length: u16(4),
});

const SmbusHeader = struct('i2c_smbus_ioctl_data', 2, { direction: u8(0), command: u8(1) });

/** One open /dev/i2c-N. */
export class I2cDevice implements Descriptor {
  private readonly client = { address: 0, usesPec: false };

  constructor(private readonly adapter: Adapter) {}

  async call({ operation, argument, data }: Call): Promise<Reply> {
    const { address } = this.client;
    switch (operation) {
      case Operation.read: {
        const reads = await this.adapter.transfer([{ address, length: argument }]);
        return { result: argument, data: at(reads, 0) };
      }
      case Operation.write:
        await this.adapter.transfer([{ address, data }]);
        return { result: data.length };
      case Ioctl.transfer:
        return { result: argument, data: await this.transfer(argument, data) };
      case Ioctl.smbus: {
        const { direction, command } = SmbusHeader.decode(data);
        if (direction > 1) throw new SystemError('EINVAL');
        const union = data.subarray(SmbusHeader.size);
        const request = { protocol: argument, reading: direction === 1, command, data: union };
        return { data: await runSmbus(this.adapter, this.client, request) };
      }
      case Ioctl.functions:
        return { data: FUNCTIONS };
      case Ioctl.slave:
      case Ioctl.slaveForce:
        if (argument > HIGHEST_ADDRESS) throw new SystemError('EINVAL');
        if (operation === Ioctl.slave && this.adapter.isClaimed(argument))
          throw new SystemError('EBUSY');
        this.client.address = argument;
        return {};
      case Ioctl.pec:
        this.client.usesPec = argument !== 0;
        return {};
      case Ioctl.tenBit:
        if (argument !== 0) throw new SystemError('EOPNOTSUPP');
        return {};
      // Both concern lost arbitration and a stuck bus, which a program cannot meet here.
      case Ioctl.retries:
      case Ioctl.timeout:
        return {};
      default:
        throw new SystemError('ENOTTY');
    }
  }

  /** `bytes` holds every header and then every buffer. Returns the buffers of the reads. */
  private async transfer(count: number, bytes: Buffer): Promise<Buffer> {
    const buffers: Buffer[] = [];
    let offset = count * MessageHeader.size;
    const messages = Array.from({ length: count }, (_, index): Message => {
      const header = MessageHeader.decode(bytes, index * MessageHeader.size);
      const { address, reading, counted } = header;
      if (header.tenBit || header.mangling) throw new SystemError('EOPNOTSUPP');
      if (address > HIGHEST_ADDRESS || (counted && !reading)) throw new SystemError('EINVAL');
      const data = bytes.subarray(offset, (offset += header.length));
      if (!reading) return { address, data };
      buffers.push(data);
      if (!counted) return { address, length: data.length };
      // The caller says in the first byte how many come besides the block: the count, and a PEC.
      const length = data[0] ?? 0;
      if (length < 1 || data.length < length + MAX_BLOCK_BYTES) throw new SystemError('EINVAL');
      return { address, length, counted };
    });
    const reads = await this.adapter.transfer(messages);
    reads.forEach((read, index) => read.copy(at(buffers, index)));
    return Buffer.concat(buffers);
  }
}
