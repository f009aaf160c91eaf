import { AdminRequest, MAX_IN_BAND_BYTES, sendsData } from '@vssd/nvme-mi';
import { EMPTY } from '@vssd/wire';
import type { HostCompletion } from '../contract';
import type { Device } from '../device';
import { mapOutcome, type Outcome } from '../outcome';
import { type Completion, failure, isAdminOffered } from './command';
import { execute, resultData } from './execute';

function forHost(completion: Completion, length = 0): HostCompletion {
  const { status = 0, result = 0 } = completion;
  return { status, result, data: resultData(completion, 0, length) };
}

export function runInBand(
  device: Device,
  request: Buffer,
  hostData: Buffer,
  readLength: number,
): Outcome<HostCompletion> {
  const opcode = AdminRequest.fields.opcode.read(request);
  const command = device.catalog.admin.get(opcode);
  if (!command || !isAdminOffered(command, device.spec, 'in-band')) {
    return forHost(failure('invalidOpcode'));
  }
  const sends = sendsData(opcode);
  const total = command.dataBytes?.(request, sends ? hostData.length : readLength) ?? 0;
  if (total > MAX_IN_BAND_BYTES) return forHost(failure('invalidField'));
  if (sends && hostData.length < total) return forHost(failure('dataTransferError'));

  const data = sends ? hostData.subarray(0, total) : EMPTY;
  return mapOutcome(execute(command, { device, path: 'in-band', request, data }), (completion) =>
    forHost(completion, sends ? 0 : Math.min(total, readLength)),
  );
}
