// For the tests: the buses with a host, drives and BMCs that do only what a test says.

import { RuleSet } from '@vssd/faults';
import { INITIAL_LINES, planReset } from '@vssd/reset';
import { resolveHardware } from '@vssd/spec';
import { Buses, emptyOutput, initialPortsState, Later, Timeline, UnitPorts } from './index';

const text = (bytes) => bytes.toString('hex').toUpperCase().match(/../g).join(' ');

/** Packets for the BMC at 10h. With an `id`, it asks for a delivery report. */
export const transmission = (packets, rest) => ({
  endpoint: 0,
  id: 0,
  peer: 0x20,
  packets,
  more: false,
  frequencyKhz: 0,
  tampering: undefined,
  ...rest,
});

export const tampering = (changes) => ({
  ...{ drop: false, hold: false, delayMs: 0, lose: [], duplicate: [], reorder: [], badPec: [] },
  ...changes,
});

/** It is the BusHost. With `later`, the drives' outputs wait for `answer`. */
export class Rig {
  buses = new Buses(this);
  changes = 0;
  time = 0;
  /** What all BMCs have been told, in order. Routes are kept apart. */
  events = [];
  outputs = [];
  commitWaiters = [];
  turns = [];
  muxes = { selections: {}, touch: () => this.changes++ };
  timeline = new Timeline(() => undefined);
  lastId = 0;

  constructor({ later = false } = {}) {
    this.later = later;
  }

  afterStored = (callback) => this.commitWaiters.push(callback);
  failure = (kind, message) => ({ code: kind, message });
  defect = (error) => ({ code: 'internal', message: error.message });
  nextTurn = (callback) => this.turns.push(callback);
  now = () => this.time;
  muxesOf = () => this.muxes;
  timelineOf = () => this.timeline;
  findTimeline = () => this.timeline;

  /** `reply` turns an input into the fields of its output. */
  plug({ name = 'a', kind = 'smbus', reply = () => ({}), ...settings } = {}) {
    return new Drive(this, name, kind, reply, settings);
  }

  /** Returns the events since the last call. */
  take() {
    return this.events.splice(0);
  }

  /** Hands over the oldest output that waits, or this one in its place. */
  answer(replacement) {
    const { later, output } = this.outputs.shift();
    later.listener(replacement ?? output);
  }

  commit(failure) {
    for (const callback of this.commitWaiters.splice(0)) callback(failure);
  }

  /** Answers and commits until nothing waits. */
  finish() {
    while (this.turns.length + this.outputs.length + this.commitWaiters.length > 0) {
      if (this.turns.length > 0) this.turns.shift()();
      else if (this.outputs.length > 0) this.answer();
      else this.commit();
    }
    return this.take();
  }

  /** Moves the real clock, and runs each appointment at its own time. */
  runUntil(time) {
    while (this.timeline.nextDeadline() <= time)
      this.timeline.run((this.time = this.timeline.nextDeadline()));
    this.time = time;
    return this.take();
  }
}

/** It is the UnitHost, and all that lies behind the ports. */
class Drive {
  backplane = 'shelf';
  inputs = [];
  trace = [];

  constructor(rig, name, kind, reply, settings) {
    Object.assign(this, { rig, reply, id: name, driveId: name, seed: name });
    this.spec = resolveHardware({ profile: 'dual-port', settings });
    this.state = initialPortsState(kind);
    this.ports = new UnitPorts(this.spec.units[0], rig, kind, this.state, this);
    [this.port] = this.ports.specs;
    rig.buses.plug(this.ports);
  }

  touch = () => this.rig.changes++;
  now = () => this.ports.now();
  openTrace = () => ({ add: (entry, timeMs) => this.trace.push({ ...entry, timeMs }) });

  bindRoute = () => ({
    tell: (input) => this.inputs.push(input),
    ask: (input) => {
      this.inputs.push(input);
      const output = { ...emptyOutput(input.port), ...this.reply(input) };
      if (!this.rig.later) return output;
      const later = new Later();
      this.rig.outputs.push({ later, output });
      return later;
    },
  });

  get packets() {
    return this.inputs.flatMap(({ packet }) => (packet ? text(packet) : []));
  }

  get reports() {
    return this.inputs.flatMap(({ delivery }) => delivery ?? []);
  }

  /** The BMC's events begin with `name`, if it has one. */
  attach({ address, name, port = this.port } = {}) {
    const { rig } = this;
    const tell = (...words) => rig.events.push([name, ...words].filter(Boolean).join(' '));
    const routes = [];
    const handle = rig.buses.attach(0, this.ports, port, address, {
      route: (route) => routes.push(route),
      frame: (frame) => tell(text(frame)),
      left: (why) => tell('left', why?.message),
      result({ id, acknowledged, data, discardReason, failure }) {
        if (failure) tell(`#${id}`, `${failure.code}: ${failure.message}`);
        else if (id > 0)
          tell(`#${id}`, acknowledged && 'ack', data.length > 0 && text(data), discardReason);
      },
    });
    const submit = (action) => handle.submit({ id: ++rig.lastId, ...action });
    return {
      routes,
      send: (data, readLength = 0) => submit({ transfer: { data, readLength } }),
      accept: (frames) => submit({ accept: { frames } }),
      detach: () => submit({ detach: {} }),
    };
  }

  sendUnasked(...transmissions) {
    this.rig.buses.receive(this.ports, this.port, { ...emptyOutput(this.port.id), transmissions });
  }

  addRule(rule) {
    const stored = { name: 'rule', order: 0, matches: 0, hits: 0, ...rule };
    this.faults = RuleSet.of('port', this.ports.spec, [stored], this);
    this.touch();
  }

  unplug() {
    this.rig.buses.unplug(this.ports, { code: 'not found', message: 'gone' });
  }

  onBus(work) {
    return this.rig.buses.use(this.ports, this.port, work);
  }

  /** The first step of a reset. */
  hold() {
    this.state.held = true;
    this.touch();
  }

  /** The last step of a reset. */
  async release(trigger) {
    const [plan] = planReset(this.spec, INITIAL_LINES, trigger).plans;
    this.ports.applyReset(plan);
    await this.onBus((bus) => bus.finishReset(this.ports, plan));
    this.state.held = undefined;
    this.touch();
    for (const bus of this.rig.buses.activeOf(this.ports)) bus.release(this.ports, plan);
  }

  reset(trigger) {
    this.hold();
    return this.release(trigger);
  }
}
