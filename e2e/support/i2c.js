import { Bmc } from './bmc.js';
import { hex, show, withPec } from './reference.js';

/** A controller on an SMBus that also makes plain I2C transfers. Addresses in bytes have 8 bits. */
export class I2c {
  static async attach(drive, port = 'smbus', options = {}) {
    return new I2c(await Bmc.attach(drive, port, options));
  }

  constructor(bmc) {
    this.bmc = bmc;
  }

  /** Whether the write was acknowledged. */
  async write(...parts) {
    return (await this.bmc.bus.transfer(hex(...parts))).acknowledged;
  }

  /** Writes, then reads after a repeated START. Returns hex, or `nack`. */
  async read(bytes, length) {
    const { acknowledged, data } = await this.bmc.bus.transfer(hex(bytes), length);
    return acknowledged ? show(data) : 'nack';
  }

  /** The 8-bit addresses that acknowledge, as `i2cdetect` would find them. */
  async scan() {
    const addresses = Array.from({ length: 0x70 }, (_, index) => (0x08 + index) << 1);
    const found = await Promise.all(addresses.map((address) => this.write(address)));
    return show(addresses.filter((_, index) => found[index]));
  }

  /** General Get UDID: the UDID and address byte of the winner, or undefined for a NACK. */
  async nextUdid() {
    const block = await this.read('C2 03', 19);
    if (block === 'nack') return undefined;
    const bytes = hex(block);
    if (show(withPec('C2 03 C3', bytes.subarray(0, -1)).subarray(3)) !== block)
      throw new Error(`bad PEC: ${block}`);
    return { udid: bytes.subarray(1, 17), address: bytes[17] };
  }

  assignAddress(udid, address) {
    return this.write(withPec('C2 04 11', udid, address));
  }

  /** One round of ARP. Each element moves to the next of `addresses`, or stays where it is. */
  async resolve(...addresses) {
    const elements = [];
    await this.write('C2 01 C0');
    for (let next = await this.nextUdid(); next; next = await this.nextUdid()) {
      if (!(await this.assignAddress(next.udid, addresses[elements.length] ?? next.address))) {
        throw new Error('Assign Address was not acknowledged');
      }
      elements.push(next);
    }
    return elements;
  }
}
