import { type Transfer, unimplemented } from '@vssd/api';
import type { Outcome } from '@vssd/api/internal';
import { type Transaction, transactionOf } from '@vssd/bus';
import { needsOfBasicManagement, needsOfEeprom } from '@vssd/policy';
import { SmbusAddress } from '@vssd/smbus';
import { hexNumber } from '@vssd/wire';
import koffi from 'koffi';
import { BackEnd, type Surroundings } from './back-end';
import type { I2cConfig } from './config';
import { failedWith, ioctl, systemCall, withDevice } from './libc';

const I2C_FUNCS = 0x0705;
const I2C_RDWR = 0x0707;
const I2C_FUNC_I2C = 1;
const I2C_M_RD = 1;

// These hold pointers, so their layout is the machine's.
koffi.struct('i2c_msg', { addr: 'uint16_t', flags: 'uint16_t', len: 'uint16_t', buf: 'void *' });
koffi.struct('i2c_rdwr_ioctl_data', { msgs: 'i2c_msg *', nmsgs: 'uint32_t' });
const transact = systemCall('int ioctl(int fd, unsigned long request, i2c_rdwr_ioctl_data *data)');

/** The EEPROM and Basic Management of a drive, through i2c-dev. The rest of the bus is not reached. */
export class I2cBus extends BackEnd {
  constructor(
    private readonly config: I2cConfig,
    around: Surroundings,
  ) {
    super({ kind: 'i2c', port: 'smbus', device: config.device }, around);
  }

  needsOf({ data, readLength }: Transfer): string[] {
    const transaction = transactionOf(data, readLength);
    const { eepromAddress, offsetBytes } = this.config;
    if (transaction.address === eepromAddress) return needsOfEeprom(transaction, offsetBytes);
    return this.reaches(transaction.address) ? needsOfBasicManagement(transaction) : [];
  }

  async transfer(
    { data, readLength }: Transfer,
    abandoned?: AbortSignal,
  ): Promise<Partial<Outcome>> {
    const transaction = transactionOf(data, readLength);
    if (transaction.address === SmbusAddress.arp)
      throw unimplemented('the gateway carries no ARP, which would reach every device on the bus');
    if (!this.reaches(transaction.address))
      return { nack: `the gateway does not reach address ${hexNumber(transaction.address)}` };
    const { device } = this.config;
    return this.use(() => withDevice(device, (fd) => this.run(fd, transaction)), abandoned);
  }

  /** Only the adapter is asked: a read would move the EEPROM's pointer under a client. */
  protected check(): Promise<void> {
    return this.inTurn(() =>
      withDevice(this.config.device, async (fd) => {
        const functions = Buffer.alloc(8);
        await ioctl(fd, I2C_FUNCS, functions);
        if (!(functions.readUInt32LE() & I2C_FUNC_I2C))
          throw new Error('the adapter has only SMBus calls, and the gateway needs I2C_RDWR');
      }),
    );
  }

  private reaches(address: number): boolean {
    return address === this.config.eepromAddress || address === SmbusAddress.basicManagement;
  }

  private async run(fd: number, transaction: Transaction): Promise<Partial<Outcome>> {
    const { address: addr, written, readLength } = transaction;
    const data = Buffer.alloc(readLength);
    const msgs = [];
    if (written) msgs.push({ addr, flags: 0, len: written.length, buf: written });
    if (!written || readLength > 0)
      msgs.push({ addr, flags: I2C_M_RD, len: readLength, buf: data });
    try {
      await transact(fd, I2C_RDWR, { msgs, nmsgs: msgs.length });
      return { data };
    } catch (error) {
      // Adapters differ in how they report a NACK.
      if (!failedWith(error, 'ENXIO', 'EREMOTEIO')) throw error;
      return { nack: `nothing accepts this transfer at address ${hexNumber(addr)}` };
    }
  }
}
