import type {
  AdminCommand,
  AdminCompletion,
  ControllerHealth,
  Flags,
  GetSmartLogResponse,
  IdentifyControllerResponse,
  PollControllerHealthRequest,
  SubsystemHealth,
  Target,
} from '@vssd/api';
import { present, type Services } from './services';

type ControllerPoll = Partial<Omit<PollControllerHealthRequest, 'target'>>;

/** Typed calls to one Management Endpoint. For the rest, pass `target` to `client.api.management`. */
export class EndpointClient {
  constructor(
    private readonly api: Services,
    readonly target: Target,
  ) {}

  /** NVM Subsystem Health Status Poll. */
  async health({ clear = false } = {}): Promise<SubsystemHealth & { flags: Flags }> {
    const { target } = this;
    const health = present(
      (await this.api.management.pollSubsystemHealth({ target, clear })).health,
    );
    return { ...health, flags: present(health.flags) };
  }

  /** Controller Health Status Poll. */
  async controllerHealth(
    options: ControllerPoll = {},
  ): Promise<(ControllerHealth & { changedFlags: Flags })[]> {
    const { target } = this;
    const { controllers } = await this.api.management.pollControllerHealth({ target, ...options });
    return controllers.map((each) => ({ ...each, changedFlags: present(each.changedFlags) }));
  }

  /** Clears composite flags by name, such as CTEMP. */
  async clearFlags(...flags: string[]): Promise<void> {
    await this.api.management.clearFlags({ target: this.target, flags });
  }

  identifyController(controllerId = 0): Promise<IdentifyControllerResponse> {
    return this.api.management.identifyController({ target: this.target, controllerId });
  }

  smartLog(controllerId = 0): Promise<GetSmartLogResponse> {
    return this.api.management.getSmartLog({ target: this.target, controllerId });
  }

  /** Runs any Admin command out of band. */
  async admin(controllerId: number, command: Partial<AdminCommand>): Promise<AdminCompletion> {
    const request = { target: this.target, controllerId, command };
    return present((await this.api.management.runAdminCommand(request)).completion);
  }

  /** Sends an NVMe-MI message, and returns the response. Both are without their integrity check. */
  async send(body: Buffer): Promise<Buffer> {
    return (await this.api.messages.sendMessage({ target: this.target, body, addMic: true })).body;
  }
}
