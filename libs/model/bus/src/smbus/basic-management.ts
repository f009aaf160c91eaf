import type { Verdict } from '@vssd/faults';
import { BASIC_MANAGEMENT_BYTES, BasicIdentity, BasicStatus, readAddress } from '@vssd/smbus';
import { pec } from '@vssd/wire';
import type { Transaction } from './element';

const RELEASED = 0xff;

/** Each block is its length, its data, and a PEC, which covers the transaction so far. */
const PEC_OFFSETS = [BasicStatus.size + 1, BasicStatus.size + BasicIdentity.size + 3];

/** The bytes of a Basic Management read, which may stop early or run on into the next block. */
export function basicManagementBytes(
  { address, bytes, written, readLength }: Transaction,
  status: Buffer,
  identity: { vendorId: number; serial: string },
  verdict?: Verdict,
): Buffer {
  const blocks = [status, BasicIdentity.encode(identity)].map((block) =>
    Buffer.of(block.length, ...block, 0),
  );
  const plain = Buffer.concat(blocks, BASIC_MANAGEMENT_BYTES);
  const image = verdict?.patchRead(plain) ?? plain;
  const sent = (check: number): number =>
    verdict?.omitPec ? RELEASED : verdict?.tampering?.badPec.length ? ~check : check;

  const offset = written?.[0] ?? 0;
  let check = pec(written ? Buffer.concat([bytes, Buffer.of(readAddress(address))]) : bytes);
  const result = Buffer.alloc(readLength);
  for (let index = 0; index < readLength && offset + index < BASIC_MANAGEMENT_BYTES; index++) {
    // A PEC that was sent is part of the transaction, so the next one covers it too.
    result[index] = PEC_OFFSETS.includes(offset + index)
      ? sent(check)
      : image.readUInt8(offset + index);
    check = pec(result.subarray(index), 1, check);
  }
  return result;
}
