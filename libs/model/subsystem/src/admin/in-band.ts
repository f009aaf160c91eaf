import { AdminRequest, LockdownScope, MAX_IN_BAND_BYTES, sendsData } from '@vssd/nvme-mi';
import { EMPTY } from '@vssd/wire';
import type { HostCompletion } from '../contract';
import type { Device } from '../device';
import { mapOutcome, type Outcome } from '../outcome';
import { type Completion, failure, isAdminOffered } from './command';
import { execute, resultData } from './execute';
import { logFailure } from './logs/errors';
import { isProhibited } from './prohibitions';
import { ADMIN_BY_OPCODE } from './table';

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
  const { opcode, controllerId, nsid } = AdminRequest.decode(request);
  const path = 'in-band';
  const refuse = (reason: Parameters<typeof failure>[0]): HostCompletion =>
    forHost(logFailure({ device, path, controllerId, nsid }, failure(reason)));
  const command = ADMIN_BY_OPCODE.get(opcode);
  if (!command || !isAdminOffered(command, device.spec, path)) return refuse('invalidOpcode');
  if (isProhibited(device, path, LockdownScope.admin, request)) return refuse('prohibited');
  const sends = sendsData(opcode);
  const total = command.dataBytes?.(request, sends ? hostData.length : readLength) ?? 0;
  if (total > MAX_IN_BAND_BYTES) return refuse('invalidField');
  if (sends && hostData.length < total) return refuse('dataTransferError');

  const data = sends ? hostData.subarray(0, total) : EMPTY;
  return mapOutcome(execute(command, { device, path, request, data }), (completion) =>
    forHost(completion, sends ? 0 : Math.min(total, readLength)),
  );
}
