import { Code, type ControllerName, hasCode, ResetKind } from '@vssd/api';
import type { Services } from '@vssd/client';
import { NvmeIoctl, Passthrough } from '@vssd/linux';
import { struct, wide } from '@vssd/wire';
import { type Call, type Descriptor, type Reply, SystemError } from './protocol';

/** The kernel's `admin_timeout`. */
const DEFAULT_TIMEOUT_MS = 60_000;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** The data that was read follows. */
const Completion = struct('Passthrough result', 8, { result: wide(0, 8) });

/** One open /dev/vssd/NAME/nvmeC: what the host's driver does for such a file. */
export class NvmeDevice implements Descriptor {
  constructor(
    private readonly api: Services,
    private readonly controller: ControllerName,
  ) {}

  async call({ operation, argument, data }: Call): Promise<Reply> {
    const { api, controller } = this;
    switch (operation) {
      case NvmeIoctl.admin:
        return this.submit(data, argument);
      case NvmeIoctl.reset:
        await api.host.disableController({ controller });
        await api.host.enableController({ controller });
        return {};
      case NvmeIoctl.subsystemReset: {
        const reset = { kind: ResetKind.RESET_KIND_SUBSYSTEM, subsystem: controller.subsystem };
        await api.device.resetDrive({ drive: controller.drive, reset });
        await api.host.enableController({ controller });
        return {};
      }
      // There are no block devices to bring up to date.
      case NvmeIoctl.rescan:
        return {};
      default:
        throw new SystemError('ENOTTY');
    }
  }

  private async submit(bytes: Buffer, dataLength: number): Promise<Reply> {
    const {
      flags,
      timeoutMs,
      addressLow,
      addressHigh,
      dataLength: _,
      ...fields
    } = Passthrough.decode(bytes);
    if (flags) throw new SystemError('EINVAL');
    const data = bytes.subarray(Passthrough.size);
    const command = { ...fields, data, readLength: dataLength - data.length };
    const timeout = AbortSignal.timeout(Math.min(timeoutMs || DEFAULT_TIMEOUT_MS, MAX_TIMER_MS));
    try {
      const request = { controller: this.controller, command };
      const { completion } = await this.api.host.submitAdminCommand(request, timeout);
      if (!completion) throw new SystemError('EIO');
      const { status, result } = completion;
      return { result: status, data: Completion.encode({ result }, completion.data) };
    } catch (error) {
      // So Linux reports a command that timed out, or that a reset cancelled.
      throw timeout.aborted || hasCode(error, Code.ABORTED) ? new SystemError('EINTR') : error;
    }
  }
}
