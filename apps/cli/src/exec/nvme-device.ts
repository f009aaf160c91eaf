import { Code, type ControllerName, hasCode, ResetKind } from '@vssd/api';
import type { Services } from '@vssd/client';
import { struct, u32, u8, wide } from '@vssd/wire';
import { type Call, type Descriptor, type Reply, SystemError } from './protocol';

const Ioctl = { admin: 0xc0484e41, reset: 0x4e44, subsystemReset: 0x4e45, rescan: 0x4e46 };

/** The kernel's `admin_timeout`. */
const DEFAULT_TIMEOUT_MS = 60_000;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** As far as the result, where the 32-bit and the 64-bit form part. Data for the drive follows. */
const Passthrough = struct('nvme_passthru_cmd', 68, {
  opcode: u8(0),
  flags: u8(1),
  nsid: u32(4),
  cdw10: u32(40),
  cdw11: u32(44),
  cdw12: u32(48),
  cdw13: u32(52),
  cdw14: u32(56),
  cdw15: u32(60),
  timeoutMs: u32(64),
});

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
      case Ioctl.admin:
        return this.submit(data, argument);
      case Ioctl.reset:
        await api.host.disableController({ controller });
        await api.host.enableController({ controller });
        return {};
      case Ioctl.subsystemReset: {
        const reset = { kind: ResetKind.RESET_KIND_SUBSYSTEM, subsystem: controller.subsystem };
        await api.device.resetDrive({ drive: controller.drive, reset });
        await api.host.enableController({ controller });
        return {};
      }
      // There are no block devices to bring up to date.
      case Ioctl.rescan:
        return {};
      default:
        throw new SystemError('ENOTTY');
    }
  }

  private async submit(bytes: Buffer, dataLength: number): Promise<Reply> {
    const { flags, timeoutMs, ...fields } = Passthrough.decode(bytes);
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
