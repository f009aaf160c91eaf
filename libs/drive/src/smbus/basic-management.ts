import { BasicIdentity, BasicStatus, readAddress } from '@vssd/smbus';
import { pec } from '@vssd/wire';
import type { Transaction } from './element';

const STRUCTURE_BYTES = 256;

/** Stands for a PEC, which covers the transaction so far and so cannot be part of the image. */
const PEC = -1;

/** The bytes of a Basic Management read, which may stop early or run on into the next block. */
export function basicManagementBytes(
  { address, bytes, written, readLength }: Transaction,
  status: Buffer,
  identity: { vendorId: number; serial: string },
): Buffer {
  const image = [
    BasicStatus.size,
    ...status,
    PEC,
    BasicIdentity.size,
    ...BasicIdentity.encode(identity),
    PEC,
  ];
  const offset = written?.[0] ?? 0;
  let check = pec(written ? Buffer.concat([bytes, Buffer.of(readAddress(address))]) : bytes);
  const result = Buffer.alloc(readLength);
  for (let index = 0; index < readLength && offset + index < STRUCTURE_BYTES; index++) {
    const value = image[offset + index] ?? 0;
    // A PEC that was sent is part of the transaction, so the next one covers it too.
    result[index] = value === PEC ? check : value;
    check = pec(result.subarray(index), 1, check);
  }
  return result;
}
