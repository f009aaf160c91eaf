import { MiCommands } from '@vssd/catalog';
import {
  ControllerPollRequest,
  ControllerPollResponse,
  flagsOfPollFilter,
  MiResponse,
  SubsystemPollRequest,
} from '@vssd/nvme-mi';
import { clearChangedFlags, setCompositeFlags } from '../health/changes';
import { controllerHealth, subsystemHealth } from '../health/structures';
import { invalid, success } from '../outcome';
import type { MiCommand } from './command';

const MAX_ENTRIES = 255;

export const SUBSYSTEM_HEALTH_POLL: MiCommand = {
  ...MiCommands.subsystemHealthPoll,
  run({ device, health, request }) {
    const data = subsystemHealth(device, health);
    if (SubsystemPollRequest.fields.clear.read(request)) setCompositeFlags(device, health, 0);
    return success(data);
  },
};

export const CONTROLLER_HEALTH_POLL: MiCommand = {
  ...MiCommands.controllerHealthPoll,
  run({ device, health, request }) {
    const { fields } = ControllerPollRequest;
    const poll = ControllerPollRequest.decode(request);
    const { controllers } = device.spec;
    if (poll.maxEntriesLessOne >= MAX_ENTRIES) return invalid(fields.maxEntriesLessOne);
    if (poll.startControllerId >= controllers.length) return invalid(fields.startControllerId);

    // No controller is an SR-IOV function.
    const selected = (poll.plainFunctions ? controllers.slice(poll.startControllerId) : [])
      .filter(({ id }) => poll.all || (health.changed?.[id] ?? 0) & flagsOfPollFilter(poll.filter))
      .slice(0, poll.maxEntriesLessOne + 1);
    const data = Buffer.concat(selected.map(({ id }) => controllerHealth(device, health, id)));
    if (poll.clear) for (const { id } of selected) clearChangedFlags(device, health, id);
    const response = ControllerPollResponse.encode({ entries: selected.length });
    return success(data, MiResponse.fields.detail.read(response));
  },
};
