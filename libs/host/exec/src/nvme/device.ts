import { Code, hasCode, messageOf, ResetKind } from '@vssd/api';
import type { Services } from '@vssd/client';
import { NvmeIoctl, Passthrough } from '@vssd/linux';
import { struct, wide } from '@vssd/wire';
import {
  type Call,
  type Descriptor,
  Operation,
  type Reply,
  SystemError,
} from '../preload/protocol';
import type { HostController } from './controller';

/** The kernel's `admin_timeout`. */
const DEFAULT_TIMEOUT_MS = 60_000;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** The data that was read follows. */
const Completion = struct('Passthrough result', 8, { result: wide(0, 8) });

/** BLKRRPART, and BLKBSZSET in both widths, with which nvme-cli follows a format. */
const BLOCK_REFRESHES = [0x125f, 0x40081271, 0x40041271];

/** A call that comes this soon after a refusal is a retry without a pause. */
const HASTY_MS = 5;
const MAX_HASTY_RETRIES = 100;

/** One open controller or namespace: what the host's driver does for such a file. */
export class NvmeDevice implements Descriptor {
  private refusedAt = -Infinity;
  private hastyRetries = 0;

  constructor(
    private readonly api: Services,
    private readonly controller: HostController,
    /** Set for a namespace. */
    private readonly nsid?: number,
  ) {}

  async call(call: Call): Promise<Reply> {
    const hasty = performance.now() - this.refusedAt < HASTY_MS;
    try {
      const reply = await this.perform(call);
      this.hastyRetries = 0;
      return reply;
    } catch (error) {
      if (!hasCode(error, Code.FAILED_PRECONDITION)) throw error;
      this.refusedAt = performance.now();
      // From 2.14 on, nvme-cli repeats an ioctl for as long as it gets EAGAIN.
      if (hasty) this.hastyRetries++;
      const errno = this.hastyRetries < MAX_HASTY_RETRIES ? 'EAGAIN' : 'ENODEV';
      throw new SystemError(errno, messageOf(error));
    }
  }

  private async perform({ operation, argument, data }: Call): Promise<Reply> {
    if (operation === NvmeIoctl.admin) return this.submit(data, argument);
    if (this.nsid === undefined) await this.controlController(operation);
    else if (operation === NvmeIoctl.namespaceId) return { result: this.nsid };
    else if (operation === Operation.read || operation === Operation.write)
      throw new SystemError('EIO', 'a vssd drive stores no user data');
    else if (!BLOCK_REFRESHES.includes(operation)) throw new SystemError('ENOTTY');
    // The program may look at /dev or /sys next.
    await this.controller.bay.refresh();
    return {};
  }

  private async controlController(operation: number): Promise<void> {
    const { api } = this;
    const { name: controller } = this.controller;
    switch (operation) {
      case NvmeIoctl.reset:
        await api.host.disableController({ controller });
        await api.host.enableController({ controller });
        return;
      case NvmeIoctl.subsystemReset: {
        const reset = { kind: ResetKind.RESET_KIND_SUBSYSTEM, subsystem: controller.subsystem };
        await api.device.resetDrive({ drive: controller.drive, reset });
        await api.host.enableController({ controller });
        return;
      }
      case NvmeIoctl.rescan:
        return;
      case Operation.read:
      case Operation.write:
        throw new SystemError('EINVAL');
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
      const request = { controller: this.controller.name, command };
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
