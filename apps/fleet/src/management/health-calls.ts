import { invalid, quoted } from '@vssd/api';
import { decodeControllerHealth, decodeSubsystemHealth } from '@vssd/grpc';
import {
  Changed,
  clearMaskOfFlags,
  ConfigurationId,
  ConfigurationRequest,
  ControllerHealthData,
  ControllerPollRequest,
  flagsOfPollFilter,
  MiOpcode,
  pollFilterOfFlags,
  SubsystemHealthData,
  SubsystemPollRequest,
} from '@vssd/nvme-mi';
import { namesOfBits } from '@vssd/wire';
import { checkRange } from '../checks';
import { holding, malformed, runMi } from './commands';
import type { TypedCalls } from './typed-calls';

const ALL_FLAGS = 0xffff;
const MOST_ENTRIES_LESS_ONE = 0xfe;

function flagsNamed(field: string, names: readonly string[], allowed: number): number {
  const known = namesOfBits(Changed, allowed);
  return names.reduce((flags, given) => {
    const name = known.find((each) => each === given.toUpperCase());
    if (!name) throw invalid(`${field}: ${quoted(given)} is not one of ${known.join(', ')}`);
    return flags | Changed[name];
  }, 0);
}

export const healthCalls = {
  pollSubsystemHealth:
    ({ clear }) =>
    async (endpoint) => {
      const { data } = await runMi(endpoint, MiOpcode.subsystemHealthPoll, SubsystemPollRequest, {
        clear,
      });
      return { health: decodeSubsystemHealth(holding(SubsystemHealthData, data)) };
    },

  pollControllerHealth({ clear, startControllerId, changed }) {
    checkRange('start_controller_id', startControllerId, 0, 0xffff);
    const filter = pollFilterOfFlags(
      flagsNamed('changed', changed, flagsOfPollFilter(pollFilterOfFlags(ALL_FLAGS))),
    );
    const functions = { virtualFunctions: true, physicalFunctions: true, plainFunctions: true };
    const request = {
      ...functions,
      all: filter === 0,
      maxEntriesLessOne: MOST_ENTRIES_LESS_ONE,
      startControllerId,
      clear,
      filter,
    };
    return async (endpoint) => {
      const { detail, data } = await runMi(
        endpoint,
        MiOpcode.controllerHealthPoll,
        ControllerPollRequest,
        request,
      );
      const [length, { size }] = [detail >> 16, ControllerHealthData];
      if (data.length < length * size)
        throw malformed(`announces ${length} controllers in ${data.length} bytes`);
      return {
        controllers: Array.from({ length }, (_, index) =>
          decodeControllerHealth(data.subarray(index * size)),
        ),
      };
    };
  },

  clearFlags({ flags }) {
    const request = {
      id: ConfigurationId.healthStatusChange,
      value: clearMaskOfFlags(flagsNamed('flags', flags, ALL_FLAGS)),
    };
    return (endpoint) => runMi(endpoint, MiOpcode.configurationSet, ConfigurationRequest, request);
  },
} satisfies Partial<TypedCalls>;
