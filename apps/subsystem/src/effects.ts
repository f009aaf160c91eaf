import { ApiError, Code } from '@vssd/api';
import { emptyOutput, type Input, type Output } from '@vssd/bus';
import { type Peers, type Upstream, whileUnavailable } from '@vssd/grpc';
import type { Log } from '@vssd/process';
import { Outbox, Timelines, triggerToMessage, type UnitRegistry } from '@vssd/records';
import type { Trigger } from '@vssd/reset';
import type { Effect, HostCompletion } from '@vssd/subsystem';
import { appended, at } from '@vssd/wire';
import type { SubsystemUnit } from './subsystem-unit';

interface Submission {
  readonly unit: SubsystemUnit;
  resolve(completion: HostCompletion): void;
  reject(error: ApiError): void;
}

/** Carries out what the model asks for: writes, transmissions, completions, resets and timers. */
export class Effects {
  /** The way up to the port service of each kind of port. */
  readonly upstreams = new Map<string, Upstream>();
  readonly outbox: Outbox;
  private readonly timelines = new Timelines();
  /** In-band commands that have not ended, by ticket. */
  readonly submissions = new Map<number, Submission>();

  constructor(
    readonly units: UnitRegistry<SubsystemUnit>,
    private readonly peers: Peers,
    private readonly stopping: AbortSignal,
    readonly log: Log,
  ) {
    this.outbox = new Outbox(units.committer);
  }

  /** Call after every use of a model. Transmissions for the port of `input` join its `answer`. */
  settle(unit: SubsystemUnit, input?: Input, answer?: Output): void {
    const { model } = unit;
    for (let effects = model.takeEffects(); effects.length > 0; effects = model.takeEffects()) {
      this.noteChange(unit);
      for (const effect of effects) this.carryOut(unit, effect, input, answer);
    }
    this.noteChange(unit);
    if (unit.spec.clock !== 'manual') this.wakeAt(unit, unit.nextDeadline());
  }

  /** Sends an output that answers no input. False if no port service is there to take it. */
  sendUnasked(unit: SubsystemUnit, output: Output): boolean {
    const upstream = this.upstreams.get(at(unit.spec.ports, output.port).kind);
    if (upstream)
      this.outbox.hold(output, unit).listener = (stored) => upstream.receive(unit.row.id, stored);
    return upstream !== undefined;
  }

  /** Takes up the work that a unit had when it was stored. */
  resume(unit: SubsystemUnit): void {
    this.wake(unit);
    void this.requestReset(unit);
  }

  retire(unit: SubsystemUnit, why: ApiError): void {
    this.wakeAt(unit, undefined);
    for (const [ticket, submission] of this.submissions) {
      if (submission.unit !== unit) continue;
      this.submissions.delete(ticket);
      submission.reject(why);
    }
  }

  private wakeAt(unit: SubsystemUnit, time: number | undefined): void {
    if (time !== unit.wakeAt) this.reschedule(unit, time);
  }

  private reschedule(unit: SubsystemUnit, time: number | undefined): void {
    const { backplane } = unit.row;
    this.timelines.find(backplane)?.cancel(unit);
    unit.wakeAt = time;
    if (time === undefined) return;
    const action = (): void => {
      unit.wakeAt = undefined;
      this.wake(unit);
    };
    this.timelines.of(backplane).add({ time, owner: unit, action });
  }

  private wake(unit: SubsystemUnit): void {
    if (!unit.isHosted) return;
    try {
      unit.current();
      this.settle(unit);
    } catch (error) {
      this.log.error({ err: error, seed: unit.row.definition.seed }, 'the model failed');
    }
  }

  private noteChange(unit: SubsystemUnit): void {
    if (unit.model.changed) this.units.touch(unit);
    unit.model.changed = false;
  }

  private carryOut(unit: SubsystemUnit, effect: Effect, input?: Input, answer?: Output): void {
    switch (effect.kind) {
      case 'transmit': {
        const { portId, endpoint, id, peer, packets, more, frequencyKhz, tampering } = effect;
        const output = this.outputTo(unit, portId, answer);
        const isCertain =
          input?.deliveryIsCertain === true &&
          output === answer &&
          peer === input.peer &&
          !more &&
          !tampering;
        if (output) {
          const transmission = {
            endpoint,
            id: isCertain ? 0 : id,
            peer,
            packets,
            more,
            frequencyKhz,
            tampering,
          };
          output.transmissions = appended(output.transmissions, transmission);
        }
        if (isCertain || !output) unit.model.noteDelivery(portId, endpoint, id, packets.length);
        return;
      }
      case 'note': {
        const output = this.outputTo(unit, effect.portId, answer);
        if (output) output.notes = appended(output.notes, effect.note);
        return;
      }
      case 'complete': {
        const submission = this.submissions.get(effect.ticket);
        this.submissions.delete(effect.ticket);
        if (effect.completion) submission?.resolve(effect.completion);
        else submission?.reject(new ApiError(Code.ABORTED, 'a reset took the command with it'));
        return;
      }
      case 'reset':
        if (answer) answer.resetting = true;
        void this.requestReset(unit);
    }
  }

  /** An output that is on its way to a port, and can still be added to. Undefined if there is no way. */
  private outputTo(unit: SubsystemUnit, port: number, answer?: Output): Output | undefined {
    if (answer?.port === port) return answer;
    const output = emptyOutput(port);
    return this.sendUnasked(unit, output) ? output : undefined;
  }

  /** The command is stored before it is queued, and its id makes asking twice harmless. */
  private async requestReset(unit: SubsystemUnit): Promise<void> {
    const number = unit.model.requestedReset;
    if (number === undefined) return;
    const { peers, stopping, log } = this;
    const { index } = unit.spec;
    const trigger: Trigger = { kind: 'subsystem', unit: index };
    const request = {
      unit: unit.row.id,
      trigger: triggerToMessage(trigger),
      requestId: `command ${index} ${unit.row.state.replacedIn ?? 0} ${number}`,
    };
    try {
      await this.units.stored([unit]);
      await whileUnavailable(stopping, () => peers.reset().trigger(request));
    } catch (error) {
      log.warn(
        { err: error, seed: unit.row.definition.seed },
        'a Reset command was not carried out',
      );
    }
  }
}
