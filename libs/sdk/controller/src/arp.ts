import { exhausted, precondition } from '@vssd/api';
import {
  ArpBlock,
  ArpCommand,
  assignAddressFrame,
  ElementType,
  LAST_ADDRESS,
  readAddress,
  SmbusAddress,
  Udid,
  withPec,
  writeAddress,
} from '@vssd/smbus';
import { nameOfCode, pec } from '@vssd/wire';
import type { FramePort } from './ports';

export interface ArpElement {
  readonly udid: Buffer;
  readonly type: keyof typeof ElementType | 'vendor';
  /** The elements of one subsystem have the same number. */
  readonly uniqueNumber: number;
  readonly address: number;
}

const ARP_WRITE = writeAddress(SmbusAddress.arp);
const FIRST_SPARE_ADDRESS = 0x20;

/**
 * Runs one round of SMBus ARP as its master. The first element at an address keeps it; the others
 * get free ones.
 */
export async function resolveAddresses(port: FramePort): Promise<ArpElement[]> {
  const elements: ArpElement[] = [];
  const inUse = (address: number): boolean =>
    address === port.address || elements.some((element) => element.address === address);

  async function freeAddress(): Promise<number> {
    for (let address = FIRST_SPARE_ADDRESS; address <= LAST_ADDRESS; address++) {
      if (inUse(address)) continue;
      const probe = await port.transfer(Buffer.of(writeAddress(address)));
      if (!probe.acknowledged) return address;
    }
    throw exhausted('the bus has no free address left');
  }

  await port.transfer(withPec(Buffer.of(ARP_WRITE, ArpCommand.prepare)));
  const getUdid = Buffer.of(ARP_WRITE, ArpCommand.getUdid);
  const covered = pec(Buffer.of(...getUdid, readAddress(SmbusAddress.arp)));
  for (;;) {
    const { acknowledged, data } = await port.transfer(getUdid, ArpBlock.size + 1);
    if (!acknowledged) return elements;
    if (pec(data, data.length, covered) !== 0) throw precondition('Get UDID has a bad PEC');
    const { udid, address: current } = ArpBlock.decode(data);
    const address = inUse(current) || current > LAST_ADDRESS ? await freeAddress() : current;
    await port.transfer(assignAddressFrame(udid, address));
    const { vendorSpecific } = Udid.decode(udid);
    const type = nameOfCode(ElementType, vendorSpecific >>> 30) ?? 'vendor';
    elements.push({ udid, type, uniqueNumber: vendorSpecific & 0x3fffffff, address });
  }
}
