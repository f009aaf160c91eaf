import type * as api from '@vssd/api';
import { Conditions } from '@vssd/api';
import { MAX_IN_BAND_BYTES } from '@vssd/nvme-mi';
import type { SubsystemRpc } from '@vssd/service';
import { checkRange, required } from '../checks';
import type { Scope } from '../scope';

export function checkCommand(
  given: api.AdminCommand | undefined,
  maxBytes: number,
): api.AdminCommand {
  const command = required('command', given);
  checkRange('command.opcode', command.opcode, 0, 0xff);
  checkRange('the length of command.data', command.data.length, 0, maxBytes);
  checkRange('command.read_length', command.readLength, 0, maxBytes);
  return command;
}

export class HostApi implements api.Rpc<api.HostServiceService> {
  constructor(private readonly scope: Scope) {}

  enableController({
    controller,
  }: api.EnableControllerRequest): Promise<api.EnableControllerResponse> {
    return this.setEnabled(controller, true);
  }

  disableController({
    controller,
  }: api.DisableControllerRequest): Promise<api.DisableControllerResponse> {
    return this.setEnabled(controller, false);
  }

  async shutDownController({
    controller,
    abrupt,
  }: api.ShutDownControllerRequest): Promise<api.ShutDownControllerResponse> {
    const { service, ...named } = this.find(controller);
    return service.shutDown({ ...named, abrupt });
  }

  submitAdminCommand(
    request: api.SubmitAdminCommandRequest,
  ): Promise<api.SubmitAdminCommandResponse> {
    return this.scope.requests.once('SubmitAdminCommand', request, async () => {
      const { service, ...named } = this.find(request.controller);
      return service.submit({
        ...named,
        command: checkCommand(request.command, MAX_IN_BAND_BYTES),
      });
    });
  }

  private async setEnabled(
    controller: api.ControllerName | undefined,
    enabled: boolean,
  ): Promise<object> {
    const { service, ...named } = this.find(controller);
    return service.setConditions({ ...named, conditions: Conditions.create({ enabled }) });
  }

  private find(controller: api.ControllerName | undefined): {
    service: SubsystemRpc;
    unit: string;
    controllerId: number;
  } {
    const { drive: name, subsystem, controllerId } = required('controller', controller);
    const drive = this.scope.directory.get(name, 'controller.drive');
    const unit = drive.unit(subsystem, 'controller.subsystem');
    drive.checkController(unit, controllerId, 'controller.controller_id');
    return { service: this.scope.peers.subsystem(drive.shard), unit: unit.id, controllerId };
  }
}
