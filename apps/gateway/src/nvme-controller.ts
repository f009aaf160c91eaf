import { AdminCommand, type AdminCompletion, invalid } from '@vssd/api';
import { NvmeIoctl, Passthrough } from '@vssd/linux';
import * as mi from '@vssd/nvme-mi';
import { EMPTY } from '@vssd/wire';
import koffi from 'koffi';
import { BackEnd, type Surroundings } from './back-end';
import { ioctl, withDevice } from './libc';

const PAGE_BYTES = 4096;
/** When a command times out, Linux resets the controller. Its own 60 s are short for a format. */
const FORMAT_TIMEOUT_MS = 600_000;

const IDENTIFY_CONTROLLER = AdminCommand.create({
  opcode: mi.AdminOpcode.identify,
  cdw10: mi.IdentifyStructure.controller,
});

/**
 * The most that a drive may write for a command. The kernel does not compare that with the buffer,
 * and the drive would write past the end of one that is too small.
 */
function impliedBytes(command: AdminCommand): number {
  const request = mi.AdminRequest.encode(command);
  switch (command.opcode) {
    case mi.AdminOpcode.identify:
    case mi.AdminOpcode.getFeatures:
      return PAGE_BYTES;
    case mi.AdminOpcode.getLogPage:
      return (mi.GetLogPageCommand.decode(request).dwordsLessOne + 1) * 4;
    case mi.AdminOpcode.securityReceive:
      return mi.SecurityCommand.decode(request).length;
    case mi.AdminOpcode.miReceive: {
      // A command that takes a length has it where VPD Read does.
      const inner = mi.MiRequest.encode(mi.TunnelCommand.decode(request));
      return Math.max(PAGE_BYTES, mi.VpdRequest.decode(inner).length);
    }
    default:
      return 0;
  }
}

/** One NVMe controller, through the admin ioctl of its character device. */
export class NvmeController extends BackEnd {
  constructor(
    private readonly path: string,
    controllerId: number,
    around: Surroundings,
  ) {
    super({ kind: 'nvme', port: '', controllerId, device: path }, around);
  }

  async submit(command: AdminCommand, abandoned?: AbortSignal): Promise<AdminCompletion> {
    if (impliedBytes(command) > mi.MAX_IN_BAND_BYTES)
      throw invalid(`command: asks for more than ${mi.MAX_IN_BAND_BYTES} bytes`);
    return this.use(() => withDevice(this.path, (fd) => this.run(fd, command)), abandoned);
  }

  /** A command at every probe would keep an idle drive awake. */
  protected check(thorough: boolean): Promise<void> {
    return this.inTurn(() =>
      withDevice(this.path, async (fd) => {
        if (thorough) await this.run(fd, IDENTIFY_CONTROLLER);
      }),
    );
  }

  private async run(fd: number, command: AdminCommand): Promise<AdminCompletion> {
    const { data, readLength, ...fields } = command;
    // The kernel takes the direction from this bit alone.
    const writes = (command.opcode & 1) === 1;
    const buffer = Buffer.alloc(writes ? data.length : Math.max(readLength, impliedBytes(command)));
    if (writes) data.copy(buffer);
    const address = buffer.length > 0 ? koffi.address(buffer) : 0n;
    const argument = Buffer.alloc(Passthrough.size + 4);
    Passthrough.write(argument, {
      ...fields,
      addressLow: Number(address & 0xffffffffn),
      addressHigh: Number(address >> 32n),
      dataLength: buffer.length,
      timeoutMs: command.opcode === mi.AdminOpcode.format ? FORMAT_TIMEOUT_MS : 0,
    });
    const status = await ioctl(fd, NvmeIoctl.admin, argument);
    // Using the buffer here is also what keeps it alive while the kernel has only its address.
    const read = buffer.subarray(0, writes ? 0 : readLength);
    return {
      status,
      result: argument.readUInt32LE(Passthrough.size),
      data: status === 0 ? read : EMPTY,
    };
  }
}
