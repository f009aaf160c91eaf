import { commandWith, requestLayouts } from '@vssd/catalog';
import * as mctp from '@vssd/mctp';
import { hexNumber } from '@vssd/wire';
import { codeName, counted, placed, preview, type Reading, settingsOf, words } from './reading';

const { ControlCommand, ControlRequest, ControlResponse } = mctp;

const MAX_LIST_BYTES = 32;

/** An MCTP version such as `1.3.1`: BCD, with high nibble Fh for a single digit, and FFh for none. */
export const versionOf = (entry: Buffer): string =>
  [...entry.subarray(0, 3)]
    .flatMap((part) => (part === 0xff ? [] : part.toString(16).replace(/^f/, '')))
    .join('.');

/** The data of a response that has no fixed structure. A list starts with its length. */
function dataOf(opcode: number, data: Buffer): string {
  const list = data.subarray(1, MAX_LIST_BYTES + 1);
  if (opcode === ControlCommand.getMessageTypeSupport)
    return words(...Array.from(list, (type) => codeName(mctp.MessageType, type)));
  if (opcode !== ControlCommand.getVersionSupport) return preview(data);
  return words(
    ...Array.from({ length: list.length >> 2 }, (_, index) => versionOf(list.subarray(index * 4))),
  );
}

/** An MCTP control request or response. A response names its command, so it needs no request. */
export function readControl(message: Buffer): Reading {
  if (message.length < ControlRequest.size)
    return { text: `control message of ${counted(message.length, 'byte')}, too short` };
  const { request, command: opcode, completion } = ControlResponse.decode(message);
  const command = commandWith('control', opcode);
  const name = command?.name ?? `control command ${hexNumber(opcode)}`;

  if (request) {
    const structures = requestLayouts('control', command);
    const own = structures[1];
    const rest = own
      ? settingsOf(own, message, command?.codes)
      : preview(message.subarray(ControlRequest.size));
    return { text: words(name, rest), structures, command: command?.name };
  }

  const layout = completion === mctp.Completion.success ? command?.response : undefined;
  const own = layout && placed(layout, ControlResponse.size);
  const status =
    message.length < ControlResponse.size
      ? 'no completion code'
      : codeName(mctp.Completion, completion);
  return {
    text: words(
      `${name}:`,
      status,
      own
        ? settingsOf(own, message, command?.codes)
        : dataOf(opcode, message.subarray(ControlResponse.size)),
    ),
    structures: [placed(ControlResponse), ...(own ? [own] : [])],
    command: command?.name,
  };
}
