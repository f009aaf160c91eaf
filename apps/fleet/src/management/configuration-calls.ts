import { invalid, PortKind } from '@vssd/api';
import {
  ConfigurationId,
  ConfigurationRequest,
  ControllerInformation,
  DataStructure,
  DataStructureRequest,
  decodeControllerList,
  FREQUENCIES_KHZ,
  frequencyCode,
  frequencyOfCode,
  MiOpcode,
  PortType,
  SmbusPortInformation,
  SubsystemInformation,
  VpdRequest,
} from '@vssd/nvme-mi';
import type { Decoded } from '@vssd/wire';
import { checkLength, checkRange } from '../checks';
import { holding, malformed, runMi } from './commands';
import type { Conversation } from './endpoint-caller';
import type { TypedCalls } from './typed-calls';

const MAX_VPD_TRANSFER_BYTES = 4096;

const PORT_KINDS: Partial<Record<number, PortKind>> = {
  [PortType.pcie]: PortKind.PORT_KIND_PCIE,
  [PortType.smbus]: PortKind.PORT_KIND_SMBUS,
};

async function readStructure(
  endpoint: Conversation,
  request: Partial<Decoded<typeof DataStructureRequest>>,
): Promise<Buffer> {
  return (await runMi(endpoint, MiOpcode.readDataStructure, DataStructureRequest, request)).data;
}

/** The fields that both kinds of port have lie at the same offsets. */
async function readPort(endpoint: Conversation, portId: number) {
  const data = holding(
    SmbusPortInformation,
    await readStructure(endpoint, { type: DataStructure.port, portId }),
  );
  const information = SmbusPortInformation.decode(data);
  return { ...information, isSmbus: information.type === PortType.smbus, data };
}

export const configurationCalls = {
  getSubsystemInformation: () => async (endpoint) => {
    const data = holding(
      SubsystemInformation,
      await readStructure(endpoint, { type: DataStructure.subsystem }),
    );
    const { portsLessOne, majorVersion, minorVersion, enhancedReporting } =
      SubsystemInformation.decode(data);
    const controllerIds = decodeControllerList(
      await readStructure(endpoint, { type: DataStructure.controllerList }),
    );
    if (!controllerIds) throw malformed('announces more controllers than it lists');
    return {
      portCount: portsLessOne + 1,
      version: `${majorVersion}.${minorVersion}`,
      enhancedStatusReporting: enhancedReporting,
      controllerIds,
    };
  },

  getPortInformation({ portId }) {
    checkRange('port_id', portId, 0, 0xff);
    return async (endpoint) => {
      const port = await readPort(endpoint, portId ?? endpoint.port.id);
      const maxFrequencyKhz = port.isSmbus ? (frequencyOfCode(port.maxEndpointFrequency) ?? 0) : 0;
      return {
        ...port,
        kind: PORT_KINDS[port.type] ?? PortKind.PORT_KIND_UNSPECIFIED,
        maxFrequencyKhz,
      };
    };
  },

  getControllerInformation({ controllerId }) {
    checkRange('controller_id', controllerId, 0, 0xffff);
    return async (endpoint) => {
      const data = holding(
        ControllerInformation,
        await readStructure(endpoint, { type: DataStructure.controller, controllerId }),
      );
      return { ...ControllerInformation.decode(data), data };
    };
  },

  getPortConfiguration({ portId: given }) {
    checkRange('port_id', given, 0, 0xff);
    return async (endpoint) => {
      const portId = given ?? endpoint.port.id;
      const get = async (id: number): Promise<number> =>
        (await runMi(endpoint, MiOpcode.configurationGet, ConfigurationRequest, { id, portId }))
          .detail;
      const mtu = (await get(ConfigurationId.mtu)) & 0xffff;
      const { isSmbus } = await readPort(endpoint, portId);
      return {
        mtu,
        frequencyKhz: isSmbus
          ? (frequencyOfCode((await get(ConfigurationId.frequency)) & 0xf) ?? 0)
          : 0,
      };
    };
  },

  setPortConfiguration({ portId: given, mtu, frequencyKhz }) {
    checkRange('port_id', given, 0, 0xff);
    checkRange('mtu', mtu, 0, 0xffff);
    const frequency = frequencyKhz === undefined ? undefined : frequencyCode(frequencyKhz);
    if (frequency === 0)
      throw invalid(`frequency_khz: must be one of ${FREQUENCIES_KHZ.join(', ')}`);
    return async (endpoint) => {
      const portId = given ?? endpoint.port.id;
      const set = (request: Partial<Decoded<typeof ConfigurationRequest>>): Promise<unknown> =>
        runMi(endpoint, MiOpcode.configurationSet, ConfigurationRequest, { ...request, portId });
      if (frequency !== undefined) await set({ id: ConfigurationId.frequency, frequency });
      if (mtu !== undefined) await set({ id: ConfigurationId.mtu, value: mtu });
      return {};
    };
  },

  readVpd({ offset, length }) {
    checkRange('offset', offset, 0, 0xffff);
    checkRange('length', length, 0, MAX_VPD_TRANSFER_BYTES);
    return (endpoint) => runMi(endpoint, MiOpcode.vpdRead, VpdRequest, { offset, length });
  },

  writeVpd({ offset, data }) {
    checkRange('offset', offset, 0, 0xffff);
    checkLength('data', data, 0, MAX_VPD_TRANSFER_BYTES);
    return (endpoint) =>
      runMi(endpoint, MiOpcode.vpdWrite, VpdRequest, { offset, length: data.length }, data);
  },
} satisfies Partial<TypedCalls>;
