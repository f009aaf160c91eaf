import type * as api from '@vssd/api';
import { Conditions } from '@vssd/api';
import { commandWith } from '@vssd/catalog';
import type { SubsystemRpc } from '@vssd/grpc';
import { MAX_IN_BAND_BYTES } from '@vssd/nvme-mi';
import { hexNumber } from '@vssd/wire';
import { checkCommand, required } from '../checks';
import type { Scope } from '../scope';
import { asEvent } from './events';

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

  shutDownController({
    controller,
    abrupt,
  }: api.ShutDownControllerRequest): Promise<api.ShutDownControllerResponse> {
    return this.asHost(controller, abrupt ? 'abrupt shutdown' : 'shutdown', (service, named) =>
      service.shutDown({ ...named, abrupt }),
    );
  }

  submitAdminCommand(
    request: api.SubmitAdminCommandRequest,
  ): Promise<api.SubmitAdminCommandResponse> {
    return this.scope.requests.once('SubmitAdminCommand', request, async () => {
      const command = checkCommand(request.command, MAX_IN_BAND_BYTES);
      const name =
        commandWith('admin', command.opcode)?.name ?? `Admin command ${hexNumber(command.opcode)}`;
      return this.asHost(request.controller, name, (service, named) =>
        service.submit({ ...named, command }),
      );
    });
  }

  private setEnabled(
    controller: api.ControllerName | undefined,
    enabled: boolean,
  ): Promise<object> {
    const conditions = Conditions.create({ enabled });
    return this.asHost(controller, enabled ? 'enable' : 'disable', (service, named) =>
      service.setConditions({ ...named, conditions }),
    );
  }

  private async asHost<T>(
    controller: api.ControllerName | undefined,
    what: string,
    call: (service: SubsystemRpc, named: { unit: string; controllerId: number }) => Promise<T>,
  ): Promise<T> {
    const { scope } = this;
    const { drive: name, subsystem, controllerId, lease } = required('controller', controller);
    const drive = scope.directory.get(name, 'controller.drive');
    drive.physical?.admit(lease);
    const unit = drive.unit(subsystem, 'controller.subsystem');
    drive.checkController(unit, controllerId, 'controller.controller_id');
    const service = scope.peers.subsystem(drive.shard);
    return asEvent(scope, drive, unit, `host, controller ${controllerId}: ${what}`, () =>
      call(service, { unit: unit.id, controllerId }),
    );
  }
}
