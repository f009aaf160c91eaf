import type { CommandSet } from '@vssd/catalog';
import { ControlRequest, MessageHeader, MessageType } from '@vssd/mctp';
import { MessageKind, MIC_BYTES, MiHeader, MiRequest, OUT_OF_BAND, withMic } from '@vssd/nvme-mi';
import { nameOfCode } from '@vssd/wire';

/** What the fault hooks need to know of an MCTP message type. */
export interface MessageFormat {
  /** What rules match a request by. Undefined for one that belongs to no set of commands. */
  commandOf(request: Buffer): { place: CommandSet; opcode: number } | undefined;
  /** Changes a message, and leaves it with a valid integrity check if its type has one. */
  edit(message: Buffer, change: (content: Buffer) => Buffer): Buffer;
}

const FORMATS: Readonly<Partial<Record<number, MessageFormat>>> = {
  [MessageType.control]: {
    commandOf(request) {
      if (request[0] !== MessageType.control) return undefined;
      return { place: 'control', opcode: ControlRequest.fields.command.read(request) };
    },
    edit: (message, change) => change(message),
  },
  [MessageType.nvmeMi]: {
    commandOf(request) {
      const place = nameOfCode(MessageKind, MiHeader.fields.kind.read(request));
      if (request[0] !== OUT_OF_BAND || !place || place === 'event') return undefined;
      return { place, opcode: MiRequest.fields.opcode.read(request) };
    },
    edit: (message, change) => withMic(change(message.subarray(0, -MIC_BYTES))),
  },
};

/** Undefined for a type of message that no rule can match. */
export function formatOf(message: Buffer): MessageFormat | undefined {
  return FORMATS[MessageHeader.fields.type.read(message)];
}
