import { messageOf } from '@vssd/api';
import { isBlocked } from '@vssd/controller';
import * as mi from '@vssd/nvme-mi';
import { type Decoded, hexNumber } from '@vssd/wire';
import type { Fields, Reading } from './reading';

/** Sends an NVMe-MI message and returns the response, both without their integrity check. */
export type Exchange = (request: Buffer) => Promise<Buffer>;

/** The drive answered, with an error. */
export class Refusal extends Error {}

/** The commands that read. None of them clears or captures anything. */
export class Questions {
  constructor(
    private readonly exchange: Exchange,
    readonly reading: Reading,
  ) {}

  /** `request` has the fields of the command, but for its header and opcode. */
  async command(opcode: number, request: Buffer): Promise<Buffer> {
    mi.MiRequest.write(request, { opcode });
    return (await this.ask(mi.MessageKind.mi, request)).subarray(mi.MiResponse.size);
  }

  structure(values: Partial<Decoded<typeof mi.DataStructureRequest>>): Promise<Buffer> {
    return this.command(mi.MiOpcode.readDataStructure, mi.DataStructureRequest.encode(values));
  }

  identify(controllerId: number, structure: number, nsid = 0): Promise<Buffer> {
    const fields = { opcode: mi.AdminOpcode.identify, controllerId, nsid };
    return this.admin(mi.IdentifyCommand.encode({ structure }), fields, mi.IDENTIFY_BYTES);
  }

  log(controllerId: number, page: number, bytes: number): Promise<Buffer> {
    const request = mi.GetLogPageCommand.encode({
      page,
      retainEvent: true,
      dwordsLessOne: bytes / 4 - 1,
    });
    const fields = { opcode: mi.AdminOpcode.getLogPage, controllerId, nsid: mi.ALL_NAMESPACES };
    return this.admin(request, fields, bytes);
  }

  /** Notes an answer, or the error that came in its place. */
  async note(
    name: string,
    question: Promise<Buffer>,
    fields: Fields | ((bytes: Buffer) => Fields) = {},
  ): Promise<Buffer | undefined> {
    try {
      const bytes = await question;
      this.reading.parts.set(name, {
        bytes,
        fields: typeof fields === 'function' ? fields(bytes) : fields,
      });
      return bytes;
    } catch (error) {
      if (error instanceof Refusal) this.reading.setFacts(name, { error: error.message });
      else if (isBlocked(error)) this.reading.unread.set(name, messageOf(error));
      else throw new Error(`cannot read ${name}: ${messageOf(error)}`, { cause: error });
      return undefined;
    }
  }

  /** Notes an answer without which nothing more can be asked. */
  async require(name: string, question: Promise<Buffer>, fields?: Fields): Promise<Buffer> {
    const bytes = await this.note(name, question, fields);
    if (bytes) return bytes;
    const { unread, parts } = this.reading;
    throw new Error(
      `cannot read ${name}: ${unread.get(name) ?? parts.get(name)?.facts?.error ?? ''}`,
    );
  }

  private async admin(
    request: Buffer,
    fields: Partial<Decoded<typeof mi.AdminRequest>>,
    dataLength: number,
  ): Promise<Buffer> {
    mi.AdminRequest.write(request, { ...fields, dataLength });
    // Drives from before NVMe-MI 1.2 heed DLEN only with this bit, which later ones ignore.
    request[mi.AdminRequest.fields.ignoreShutdown.byte] = 1;
    const response = await this.ask(mi.MessageKind.admin, request);
    const { nvmeStatus } = mi.AdminResponse.decode(response);
    if (nvmeStatus !== 0) throw new Refusal(`NVMe status ${hexNumber(nvmeStatus, 4)}`);
    const data = response.subarray(mi.AdminResponse.size);
    if (data.length !== dataLength) throw new Refusal(`${data.length} of ${dataLength} bytes`);
    return data;
  }

  private async ask(kind: number, request: Buffer): Promise<Buffer> {
    mi.MiHeader.write(request, { messageType: mi.OUT_OF_BAND, kind });
    const response = await this.exchange(request);
    if (response.length < mi.MiResponse.size) throw new Refusal('a response without a status');
    const { status } = mi.MiResponse.decode(response);
    if (status !== mi.Status.success) throw new Refusal(`status ${hexNumber(status)}`);
    return response;
  }
}
