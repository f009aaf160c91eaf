import type { Outgoing, Route, Sender } from '@vssd/endpoint';
import { responseHook, type Verdict } from '@vssd/faults';
import { packetCount } from '@vssd/mctp';
import { MiHeader, RESPONSE_LIMIT_MS } from '@vssd/nvme-mi';
import type { Device, Job } from '../../device';
import { type Answer, isLater, type Outcome, SILENCE } from '../../outcome';
import { moreProcessingAnswer, responseMessage } from './message';
import type { PauseFlag } from './pause';
import {
  SLOT_TABLE,
  type SlotCondition,
  type SlotEvent,
  type SlotState,
  type Transition,
} from './slot-table';

/** An announced wait is a worst case, which clients hold the drive to, and real timers run late. */
const LATE_TIMER_MS = 1000;

/** The command that has the slot, from its first packet on. */
interface Command {
  /** Its assembly key. */
  readonly key: number;
  readonly kind: number;
  route: Route;
  job?: Job;
  announced?: boolean;
  response?: Buffer;
  /** What fault rules want done to the response. */
  verdict?: Verdict;
  /** Fault rules keep the slot from announcing its wait. */
  hidesWait?: boolean;
}

function spells(bytes: Buffer, latin1: string): boolean {
  if (bytes.length !== latin1.length) return false;
  for (let index = 0; index < bytes.length; index++)
    if (bytes[index] !== latin1.charCodeAt(index)) return false;
  return true;
}

/** A command slot. SLOT_TABLE alone decides its state. */
export class Slot implements Sender {
  state: SlotState = 'idle';
  command: Command | undefined;
  outgoing: Outgoing | undefined;
  /**
   * What stays for Replay of a command whose response was sent; an MTU of 0 means nothing. Keeping
   * the command itself would have the garbage collector copy four objects for every poll.
   */
  private heldMtu = 0;
  private heldKind = 0;
  private heldResponse = '';

  constructor(
    private readonly device: Device,
    private readonly pauseFlag: PauseFlag,
    readonly index: number,
  ) {}

  /** What an event would do now. */
  lookUp(event: SlotEvent): Transition {
    for (const transition of SLOT_TABLE[this.state][event]) {
      if (!transition.when || this.holds(transition.when)) return transition;
    }
    throw new RangeError(`the slot table has no way for ${event} in ${this.state}`);
  }

  on(event: SlotEvent): Transition {
    const transition = this.lookUp(event);
    if (transition.forget) {
      const job = this.command?.job;
      // Work that cannot be stopped runs to its end, and its response is discarded.
      if (job && job.abort !== 'refused') this.device.jobs?.delete(job);
      this.command = undefined;
      this.heldMtu = 0;
    }
    if (transition.to) {
      this.state = transition.to;
      this.outgoing = undefined;
    }
    return transition;
  }

  /** The first packet of a command has come. */
  take(key: number, kind: number, route: Route): void {
    this.command = { key, kind, route, job: undefined, response: undefined };
  }

  isReceiving(key: number): boolean {
    return this.state === 'receive' && this.command?.key === key;
  }

  /** Takes what the command's handler returned. */
  carryOut(outcome: Outcome): void {
    const { command, device } = this;
    if (!command || outcome === SILENCE) {
      this.on('drop');
    } else if (isLater(outcome)) {
      const finish = (): void => this.finish(command, outcome.finish());
      const dueAt = device.now + outcome.durationMs;
      command.job = device.start({ dueAt, abort: outcome.abort, finish });
    } else {
      this.finish(command, outcome);
    }
  }

  /** The number of packets that a Replay can choose from. */
  replayablePackets(): number {
    const { command, heldMtu, heldResponse } = this;
    if (heldMtu > 0) return packetCount(heldResponse, heldMtu);
    return command?.response ? packetCount(command.response, command.route.mtu) : 1;
  }

  /** Sends again from a packet on, as a new message to whoever asked for the Replay. */
  replay({ peer, envelope }: Route, packetOffset: number): void {
    if (this.heldMtu > 0) {
      const route = { peer, envelope, mtu: this.heldMtu };
      const response = Buffer.from(this.heldResponse, 'latin1');
      this.command = { key: 0, kind: this.heldKind, route, job: undefined, response };
      this.heldMtu = 0;
    }
    const { command } = this;
    if (!this.on('replay').to || !command) return;
    const { response } = command;
    const route = (command.route = { peer, envelope, mtu: command.route.mtu });
    if (!response || packetOffset === 0) return;
    const rest = response.subarray(packetOffset * route.mtu);
    const body = Buffer.concat([response.subarray(0, MiHeader.size), rest]);
    this.outgoing = { route, body, delivered: 0 };
  }

  next(): Outgoing | undefined {
    const { command } = this;
    if (!command || this.pauseFlag.paused) return undefined;
    const remainingMs = command.job ? command.job.dueAt - this.device.now : 0;
    if (remainingMs > RESPONSE_LIMIT_MS && !command.hidesWait) this.on('slow');
    if (this.state === 'interim') {
      command.announced = true;
      // It is made afresh for each try, so that the wait which it names is current.
      const waitMs = remainingMs + (this.device.spec.clock === 'real' ? LATE_TIMER_MS : 0);
      const body = responseMessage(command.kind, this.index, moreProcessingAnswer(waitMs));
      return (this.outgoing = { route: command.route, body, delivered: 0 });
    }
    if (this.state !== 'transmit' || !command.response) return undefined;
    return (this.outgoing ??= { route: command.route, body: command.response, delivered: 0 });
  }

  sent(): void {
    const { command } = this;
    if (this.on('sent').to !== 'idle' || !command?.response) return;
    // Polls mostly get the same answer, which then needs no new string.
    if (!spells(command.response, this.heldResponse))
      this.heldResponse = command.response.toString('latin1');
    this.heldKind = command.kind;
    this.heldMtu = command.route.mtu;
    this.command = undefined;
  }

  refused(): void {
    this.pauseFlag.pauseImplicitly();
  }

  private finish(command: Command, answer: Answer): void {
    if (command !== this.command) return;
    command.job = undefined;
    command.response = responseMessage(command.kind, this.index, answer);
    this.on('finish');
    const { verdict, route } = command;
    if (!verdict) return;
    const faulty = responseHook(verdict, command.response, { slowedDown: true });
    command.response = faulty.replayed;
    this.outgoing = { route, body: faulty.body, delivered: 0, tampering: faulty.tampering };
  }

  private holds(condition: SlotCondition): boolean {
    switch (condition) {
      case 'held':
        return this.heldMtu > 0 || this.command?.response !== undefined;
      case 'announced':
        return this.command?.announced === true;
      case 'partial':
        return this.command?.job?.abort === 'partial';
      case 'unstoppable':
        return this.command?.job?.abort === 'refused';
    }
  }
}
