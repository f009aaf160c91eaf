import { ApiError, Code } from '@vssd/api';
import type { Input, Output, Transmission } from '@vssd/api/internal';
import { type Peers, whileUnavailable } from '@vssd/grpc';
import type { Log } from '@vssd/process';
import { Alarm, outputFor, triggerToMessage, type UnitRegistry } from '@vssd/records';
import type { Trigger } from '@vssd/reset';
import type { Effect, HostCompletion } from '@vssd/subsystem';
import { at } from '@vssd/wire';
import type { SubsystemUnit } from './subsystem-unit';
import type { Uplink } from './uplink';

interface Submission {
  readonly unit: SubsystemUnit;
  resolve(completion: HostCompletion): void;
  reject(error: ApiError): void;
}

function addTo(output: Output, transmission: Transmission): void {
  if (output.transmissions.length === 0) output.transmissions = [transmission];
  else output.transmissions.push(transmission);
}

/** Carries out what the model asks for: writes, transmissions, completions, resets and timers. */
export class Effects {
  /** By kind of port. */
  readonly uplinks = new Map<string, Uplink>();
  /** In-band commands that have not ended, by ticket. */
  readonly submissions = new Map<number, Submission>();

  constructor(
    private readonly units: UnitRegistry<SubsystemUnit>,
    private readonly peers: Peers,
    private readonly stopping: AbortSignal,
    private readonly log: Log,
  ) {}

  /** Call after every use of a model. Transmissions for the port of `input` join its `answer`. */
  settle(unit: SubsystemUnit, input?: Input, answer?: Output): void {
    const { model } = unit;
    for (let effects = model.takeEffects(); effects.length > 0; effects = model.takeEffects()) {
      this.noteChange(unit);
      for (const effect of effects) this.carryOut(unit, effect, input, answer);
    }
    this.noteChange(unit);
    if (unit.spec.clock === 'manual') return;
    const deadline = unit.nextDeadline();
    if (deadline !== undefined) unit.alarm ??= this.alarmFor(unit);
    unit.alarm?.set(deadline);
  }

  /** Takes up the work that a unit had when it was stored. */
  resume(unit: SubsystemUnit): void {
    this.wake(unit);
    void this.requestReset(unit);
  }

  retire(unit: SubsystemUnit, why: ApiError): void {
    unit.alarm?.set(undefined);
    for (const [ticket, submission] of this.submissions) {
      if (submission.unit !== unit) continue;
      this.submissions.delete(ticket);
      submission.reject(why);
    }
  }

  private alarmFor(unit: SubsystemUnit): Alarm {
    return new Alarm(() => this.wake(unit));
  }

  private wake(unit: SubsystemUnit): void {
    if (this.units.find(unit.row.id) !== unit) return;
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
        const assured =
          input?.assured === true &&
          output === answer &&
          peer === input.peer &&
          !more &&
          !tampering;
        if (output)
          addTo(output, {
            endpoint,
            id: assured ? 0 : id,
            peer,
            packets,
            more,
            frequencyKhz,
            tampering,
          });
        if (assured || !output) unit.model.noteDelivery(portId, endpoint, id, packets.length);
        return;
      }
      case 'note':
        return void this.outputTo(unit, effect.portId, answer)?.notes.push(effect.note);
      case 'complete': {
        const submission = this.submissions.get(effect.ticket);
        this.submissions.delete(effect.ticket);
        if (effect.completion) submission?.resolve(effect.completion);
        else submission?.reject(new ApiError(Code.ABORTED, 'a reset took the command with it'));
        return;
      }
      case 'reset':
        if (answer?.sequence) answer.resetting = true;
        void this.requestReset(unit);
    }
  }

  /** An output that is on its way to a port, and can still be added to. Undefined if there is no way. */
  private outputTo(unit: SubsystemUnit, port: number, answer?: Output): Output | undefined {
    if (answer?.port === port) return answer;
    const uplink = this.uplinks.get(at(unit.spec.ports, port).kind);
    const output = uplink && outputFor({ unit: unit.row.id, port, sequence: 0 });
    if (output) uplink.send(output, unit);
    return output;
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
