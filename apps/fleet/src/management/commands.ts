import {
  type AdminCommand,
  type AdminCompletion,
  ApiError,
  Code,
  invalid,
  precondition,
} from '@vssd/api';
import {
  AdminRequest,
  AdminResponse,
  ErrorLocation,
  MessageKind,
  MiHeader,
  MiRequest,
  MiResponse,
  OUT_OF_BAND,
  Status,
} from '@vssd/nvme-mi';
import { EMPTY, hexNumber, nameOfCode, type Struct } from '@vssd/wire';
import { type Conversation, requestSealed } from './endpoint-caller';

const words = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

export function malformed(problem: string): ApiError {
  return new ApiError(Code.DATA_LOSS, `the response ${problem}`);
}

/** Data that must hold at least one structure. */
export function holding(layout: { name: string; size: number }, data: Buffer): Buffer {
  if (data.length < layout.size)
    throw malformed(`has ${data.length} bytes of ${layout.name}, not ${layout.size}`);
  return data;
}

function errorOf(response: Buffer, layout: Struct): ApiError {
  const { status } = MiResponse.decode(response);
  if (status !== Status.invalidParameter) {
    const name = nameOfCode(Status, status);
    return precondition(
      `the drive answered with status ${hexNumber(status)}${name ? ` (${words(name)})` : ''}`,
    );
  }
  const { byte, bit } = ErrorLocation.decode(response);
  const [field] =
    Object.entries(layout.fields).find(([, each]) => each.byte === byte && each.bit === bit) ?? [];
  return invalid(
    `the drive found an invalid parameter at byte ${byte}, bit ${bit}${field ? ` (${words(field)})` : ''}`,
  );
}

async function exchange(
  conversation: Conversation,
  kind: number,
  request: Buffer,
  layout: Struct,
): Promise<Buffer> {
  MiHeader.write(request, { messageType: OUT_OF_BAND, kind });
  const response = holding(MiResponse, await requestSealed(conversation, request));
  const header = MiHeader.decode(response);
  if (!header.response || header.kind !== kind) throw malformed('does not match the request');
  if (MiResponse.fields.status.read(response) !== Status.success) throw errorOf(response, layout);
  return response;
}

type ValuesOf<Layout extends Struct> = Parameters<Layout['encode']>[0];

/** Runs an NVMe-MI command that must succeed. */
export async function runMi<Layout extends Struct>(
  conversation: Conversation,
  opcode: number,
  layout: Layout,
  values: ValuesOf<Layout>,
  data = EMPTY,
): Promise<{ detail: number; data: Buffer }> {
  const request = layout.encode(values, data);
  MiRequest.write(request, { opcode });
  const response = await exchange(conversation, MessageKind.mi, request, layout);
  return {
    detail: MiResponse.fields.detail.read(response),
    data: response.subarray(MiResponse.size),
  };
}

export async function runAdmin(
  conversation: Conversation,
  controllerId: number,
  command: AdminCommand,
): Promise<AdminCompletion> {
  const { data, readLength, ...fields } = command;
  const request = AdminRequest.encode(
    { ...fields, controllerId, dataLength: data.length || readLength },
    data,
  );
  const response = holding(
    AdminResponse,
    await exchange(conversation, MessageKind.admin, request, AdminRequest),
  );
  const { nvmeStatus, result } = AdminResponse.decode(response);
  return { status: nvmeStatus, result, data: response.subarray(AdminResponse.size) };
}
