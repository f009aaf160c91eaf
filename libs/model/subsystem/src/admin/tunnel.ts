import { AdminCommands, type AdminDescriptor } from '@vssd/catalog';
import {
  IN_BAND,
  LockdownScope,
  MessageKind,
  MiHeader,
  MiRequest,
  MiResponse,
  TunnelCommand,
} from '@vssd/nvme-mi';
import type { Location } from '@vssd/wire';
import { runMiInBand } from '../mi/dispatch';
import { type Answer, invalid, mapOutcome } from '../outcome';
import { type AdminCommand, type Completion, failure } from './command';
import { isProhibited } from './prohibitions';

function headerFault(message: Buffer): Location | undefined {
  const { fields } = MiHeader;
  const header = MiHeader.decode(message);
  if (header.messageType !== IN_BAND) return fields.messageType;
  if (header.kind !== MessageKind.mi) return fields.kind;
  if (header.response) return fields.response;
  if (header.useBuffer) return fields.useBuffer;
  return header.autoPause ? fields.autoPause : undefined;
}

/** An NVMe-MI error is an NVMe success, with bytes 7:4 of the response in dword 0. */
function completionOf({ status, detail, data }: Answer): Completion {
  return { result: MiResponse.encode({ status, detail }).readUInt32LE(MiHeader.size), data };
}

function tunnel(descriptor: AdminDescriptor, direction: 'send' | 'receive'): AdminCommand {
  return {
    ...descriptor,
    available: (spec) => spec.optionalCommands.tunnel,
    despiteSanitize: () => true,
    run({ device, controllerId, nsid, request, data }) {
      if (nsid !== 0) return failure('invalidField');
      const { header, ...command } = TunnelCommand.decode(request);
      const message = MiRequest.encode(command);
      message.writeUInt32LE(header);
      const fault = headerFault(message);
      if (fault) return completionOf(invalid(fault));
      if (isProhibited(device, 'in-band', LockdownScope.mi, message)) return failure('prohibited');
      return mapOutcome(runMiInBand(device, controllerId, direction, message, data), completionOf);
    },
  };
}

export const MI_SEND = tunnel(AdminCommands.miSend, 'send');
export const MI_RECEIVE = tunnel(AdminCommands.miReceive, 'receive');
