import { logPageWith, requestLayouts } from '@vssd/catalog';
import * as mi from '@vssd/nvme-mi';
import { hexNumber, nameOfCode, type Struct } from '@vssd/wire';
import { readOccurrences } from './events';
import { readControllerHealth, readSmartLog, readSubsystemHealth } from './health';
import {
  bitNames,
  codeName,
  counted,
  phrases,
  placed,
  type Reading,
  settingsOf,
  words,
} from './reading';
import { commandOf, type MiSet } from './requests';

/** Reads the data of a successful response, which starts at `base`. */
type DataReader = (response: Buffer, base: number, request: Buffer) => Reading | undefined;

const SLOT_STATE_MASK = 3;
const NVME_STATUS_MASK = 0x7ff;

const { detail } = mi.MiResponse.fields;
const { result } = mi.PrimitiveResponse.fields;

const shape = (layout: Struct | undefined, base: number, text = ''): Reading | undefined =>
  layout && { text, structures: [placed(layout, base)] };

const dataStructure: DataReader = (response, base, request) => {
  const isPcie = mi.PciePortInformation.fields.type.read(response, base) === mi.PortType.pcie;
  const layouts: Partial<Record<number, Struct>> = {
    [mi.DataStructure.subsystem]: mi.SubsystemInformation,
    [mi.DataStructure.port]: isPcie ? mi.PciePortInformation : mi.SmbusPortInformation,
    [mi.DataStructure.controller]: mi.ControllerInformation,
  };
  const type = mi.DataStructureRequest.fields.type.read(request);
  if (type === mi.DataStructure.controllerList) {
    const ids = mi.decodeControllerList(response.subarray(base));
    return ids && ids.length <= 16 ? { text: words('controllers', ...ids.map(String)) } : undefined;
  }
  const layout = layouts[type];
  return (
    layout && shape(layout, base, settingsOf(placed(layout, base), response, { type: mi.PortType }))
  );
};

const configurationGet: DataReader = (response, _, request) => {
  const id = mi.ConfigurationRequest.fields.id.read(request);
  const value = detail.read(response);
  if (id === mi.ConfigurationId.mtu) return { text: `MTU ${value}` };
  const khz = id === mi.ConfigurationId.frequency && mi.frequencyOfCode(value);
  return khz ? { text: `${khz} kHz` } : undefined;
};

const identify: DataReader = (response, base, request) => {
  const structure = mi.IdentifyCommand.fields.structure.read(request);
  if (
    structure === mi.IdentifyStructure.namespace ||
    structure === mi.IdentifyStructure.allocatedNamespace
  )
    return shape(mi.IdentifyNamespaceData, base);
  if (structure !== mi.IdentifyStructure.controller) return undefined;
  const { model, serial, firmware } = mi.IdentifyControllerData.decode(response, base);
  const texts = Object.entries({ model, serial, firmware }).map(
    ([name, text]) => text && `${name} ${JSON.stringify(text)}`,
  );
  return shape(mi.IdentifyControllerData, base, phrases(...texts));
};

const logPage: DataReader = (response, base, request) => {
  const { page, offset } = mi.GetLogPageCommand.decode(request);
  if (offset > 0) return undefined;
  return page === mi.LogPage.smart
    ? readSmartLog(response, base)
    : shape(logPageWith(page)?.layout, base);
};

const READERS: Partial<Record<string, DataReader>> = {
  'read-data-structure': dataStructure,
  'subsystem-health-poll': (response, base) =>
    response.length >= base + mi.SubsystemHealthData.size
      ? readSubsystemHealth(response, base)
      : undefined,
  'controller-health-poll': readControllerHealth,
  'configuration-get': configurationGet,
  'configuration-set': (response, base) =>
    response.length > base ? readOccurrences(response, base) : undefined,
  identify,
  'get-log-page': logPage,
  abort: (response) => ({ text: codeName(mi.AbortResult, result.read(response)) }),
  replay: (response) => ({ text: result.read(response) & 1 ? 'replaying' : 'nothing to replay' }),
  'get-state': (response) => {
    const state = result.read(response);
    return {
      text: phrases(
        codeName(mi.SlotCode, state & SLOT_STATE_MASK),
        bitNames('', mi.StateFlag, state),
      ),
    };
  },
};

/** The innermost field of a request that holds a bit. */
function fieldAt(set: MiSet, request: Buffer, position: number): string | undefined {
  return requestLayouts(set, commandOf(set, request).command)
    .flatMap(({ layout }) => Object.entries(layout.fields))
    .findLast(
      ([, { byte, bit, width }]) => position >= byte * 8 + bit && position < byte * 8 + bit + width,
    )?.[0];
}

function readFailure(set: MiSet, response: Buffer, status: number, request?: Buffer): Reading {
  const name = codeName(mi.Status, status);
  const structures = [placed(mi.MiResponse)];
  if (status === mi.Status.moreProcessingRequired) {
    const { waitDeciseconds } = mi.MoreProcessing.decode(response);
    return {
      text: `${name}, wait ${waitDeciseconds * 100} ms`,
      structures: [...structures, placed(mi.MoreProcessing)],
    };
  }
  if (status !== mi.Status.invalidParameter) return { text: name, structures };
  const { byte, bit } = mi.ErrorLocation.decode(response);
  const field = request && fieldAt(set, request, byte * 8 + bit);
  return {
    text: words(`${name} at byte ${byte} bit ${bit}`, field && `(${field})`),
    structures: [...structures, placed(mi.ErrorLocation)],
  };
}

function adminOutcome(response: Buffer): { text: string; failed: boolean } {
  const { nvmeStatus, result: dword0 } = mi.AdminResponse.decode(response);
  const code = nvmeStatus & NVME_STATUS_MASK;
  if (code === mi.NvmeStatus.success)
    return {
      text: phrases('success', dword0 !== 0 && `result ${hexNumber(dword0)}`),
      failed: false,
    };
  const name = nameOfCode(mi.NvmeStatus, code) && `(${codeName(mi.NvmeStatus, code)})`;
  const status = words(`NVMe status ${hexNumber(code, 3)}`, name);
  return {
    text: phrases(status, (nvmeStatus & mi.DO_NOT_RETRY) !== 0 && 'do not retry'),
    failed: true,
  };
}

function readOutcome(set: MiSet, response: Buffer, request?: Buffer): Reading {
  const { status } = mi.MiResponse.decode(response);
  if (status !== mi.Status.success && response.length >= mi.MiResponse.size)
    return readFailure(set, response, status, request);
  const layout = {
    admin: mi.AdminResponse,
    primitive: mi.PrimitiveResponse,
    mi: mi.MiResponse,
    pcie: mi.MiResponse,
  }[set];
  const dataBytes = response.length - layout.size;
  if (dataBytes < 0)
    return { text: `${counted(-dataBytes, 'byte')} short`, structures: [placed(layout)] };

  const { text, failed } =
    set === 'admin' ? adminOutcome(response) : { text: 'success', failed: false };
  // Data that starts part-way through its structure cannot be laid over it.
  const isWhole =
    request &&
    !failed &&
    (set !== 'admin' || (dataBytes > 0 && mi.AdminRequest.fields.dataOffset.read(request) === 0));
  const data = isWhole
    ? READERS[commandOf(set, request).name]?.(response, layout.size, request)
    : undefined;
  return {
    text: phrases(
      text,
      data?.text,
      dataBytes > 0 && (set === 'admin' || !data?.text) && counted(dataBytes, 'byte'),
    ),
    structures: [placed(layout), ...(data?.structures ?? [])],
  };
}

/** An NVMe-MI response, without its integrity check. Only its request can tell what it holds. */
export function readResponse(set: MiSet, response: Buffer, request?: Buffer): Reading {
  const { command, name } = request ? commandOf(set, request) : { name: `${set} response` };
  const { text, structures = [] } = readOutcome(set, response, request);
  return {
    text: `${name}: ${text}`,
    structures: [placed(mi.MiHeader), ...structures],
    command: command?.name,
  };
}
