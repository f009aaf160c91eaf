import { AdminCommand, invalid, precondition } from '@vssd/api';
import {
  AdminOpcode,
  AdminRequest,
  ALL_NAMESPACES,
  BlockFormat,
  GetLogPageCommand,
  IdentifyCommand,
  IdentifyControllerData,
  IdentifyNamespaceData,
  IdentifyStructure,
  LogPage,
  MAX_ADMIN_DATA_BYTES,
  SmartLog,
  toCelsius,
} from '@vssd/nvme-mi';
import { hexNumber, type Struct } from '@vssd/wire';
import { checkCommand, checkRange } from '../checks';
import { holding, runAdmin } from './commands';
import type { Conversation } from './endpoint-caller';
import type { TypedCalls } from './typed-calls';

/** Prepares a command that returns one structure. `dwords` is its request with only CDW10 on filled in. */
function reading(
  layout: Struct,
  controllerId: number,
  opcode: number,
  nsid: number,
  dwords: Buffer,
) {
  checkRange('controller_id', controllerId, 0, 0xffff);
  const command = AdminCommand.create({
    ...AdminRequest.decode(dwords),
    opcode,
    nsid,
    readLength: layout.size,
  });
  return async (endpoint: Conversation): Promise<Buffer> => {
    const { status, data } = await runAdmin(endpoint, controllerId, command);
    if (status !== 0)
      throw precondition(`the command failed with NVMe status ${hexNumber(status, 4)}`);
    return holding(layout, data);
  };
}

export const adminCalls = {
  identifyController({ controllerId }) {
    const dwords = IdentifyCommand.encode({ structure: IdentifyStructure.controller });
    const read = reading(IdentifyControllerData, controllerId, AdminOpcode.identify, 0, dwords);
    return async (endpoint) => {
      const data = await read(endpoint);
      const { vendorId, model, serial, firmware } = IdentifyControllerData.decode(data);
      return { vendorId, model, serial, firmware, data };
    };
  },

  identifyNamespace({ controllerId, nsid }) {
    const dwords = IdentifyCommand.encode({ structure: IdentifyStructure.namespace });
    const read = reading(IdentifyNamespaceData, controllerId, AdminOpcode.identify, nsid, dwords);
    return async (endpoint) => {
      const data = await read(endpoint);
      const { sizeBlocks, formats, format, formatHigh } = IdentifyNamespaceData.decode(data);
      const { blockSize } = BlockFormat.decode(
        formats,
        (formatHigh * 16 + format) * BlockFormat.size,
      );
      const blockBytes = blockSize > 0 && blockSize < 32 ? 2 ** blockSize : 0;
      return { sizeBlocks: Math.min(sizeBlocks, Number.MAX_SAFE_INTEGER), blockBytes, data };
    };
  },

  getSmartLog({ controllerId }) {
    const dwords = GetLogPageCommand.encode({
      page: LogPage.smart,
      dwordsLessOne: SmartLog.size / 4 - 1,
    });
    const read = reading(SmartLog, controllerId, AdminOpcode.getLogPage, ALL_NAMESPACES, dwords);
    return async (endpoint) => {
      const data = await read(endpoint);
      const log = SmartLog.decode(data);
      const powerCycles = Math.min(log.powerCycles, Number.MAX_SAFE_INTEGER);
      return { ...log, powerCycles, temperatureCelsius: toCelsius(log.temperatureKelvin), data };
    };
  },

  runAdminCommand({ controllerId, command: given }) {
    checkRange('controller_id', controllerId, 0, 0xffff);
    const command = checkCommand(given, MAX_ADMIN_DATA_BYTES);
    if (command.data.length > 0 && command.readLength > 0)
      throw invalid('command: has both data and a read_length');
    return async (endpoint) => ({ completion: await runAdmin(endpoint, controllerId, command) });
  },
} satisfies Partial<TypedCalls>;
