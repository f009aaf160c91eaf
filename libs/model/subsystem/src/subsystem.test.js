import { resolveHardware } from '@vssd/spec';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sync } from '../../../../e2e/support/events.js';
import {
  hex,
  le32,
  miCommand,
  packets,
  primitive,
  show,
  withMic,
} from '../../../../e2e/support/reference.js';
import { INITIAL_LINES, planReset } from '@vssd/reset';
import { initialSubsystemState, Subsystem } from './index';

/** A subsystem with one controller on its first SMBus endpoint. */
class Rig {
  now = 0;
  inFlight = [];

  constructor(hardware) {
    this.drive = resolveHardware(hardware);
    [this.spec] = this.drive.units;
    this.state = initialSubsystemState(this.spec, 'seed', 0);
    this.model = new Subsystem(this.spec, 'seed', this.state);
  }

  send(body) {
    const arrival = { portId: this.spec.smbus.id, endpoint: 0, eid: 9, peer: 0x20 };
    for (const packet of packets(withMic(body), { to: 9 })) this.model.receive(arrival, packet);
  }

  /** Reports on what is sent, until the endpoint is quiet. Returns the packets. */
  deliver(accepted = Infinity) {
    const sent = [];
    for (let effects; (effects = this.model.takeEffects()).length > 0;) {
      for (const { portId, endpoint, id, packets } of effects.filter((each) => each.packets)) {
        sent.push(...packets);
        this.model.noteDelivery(portId, endpoint, id, Math.min(accepted, packets.length));
      }
    }
    return sent;
  }
}

// Small values get past the first checks, so that the handlers behind them are reached.
const dword = fc.oneof(
  fc.nat(8),
  fc.tuple(fc.nat(5), fc.nat(3), fc.nat(4)).map(([a, b, c]) => (a << 24) | (b << 16) | c),
  fc.constantFrom(0x10, 0x14, 0x20, 0x1000, 0xffff, -1),
  fc.integer(),
);
const data = fc.oneof(
  fc.constant(''),
  fc.uint8Array({ minLength: 4, maxLength: 4 }),
  fc.uint8Array(),
);
const header = (kind) =>
  fc
    .tuple(fc.nat(1), fc.constantFrom(0, 0, 0, 1, 2))
    .map(([slot, flags]) => hex(0x84, (kind << 3) | slot, flags, 0));
const command = (kind, opcodes, dwords) =>
  fc
    .tuple(
      header(kind),
      fc.nat(opcodes),
      fc.array(dword, { minLength: dwords, maxLength: dwords }),
      data,
    )
    .map(([head, opcode, values, tail]) => hex(head, le32(opcode), ...values.map(le32), tail));
const message = fc.oneof(
  command(1, 13, 2),
  command(4, 6, 3),
  fc
    .tuple(fc.nat(5), fc.nat(2), fc.nat(1))
    .map(([opcode, value, slot]) => primitive(opcode, value, { slot })),
  fc
    .tuple(fc.array(fc.nat(14)), fc.nat(2))
    .map(([ids, retry]) => sync(ids, { retry, controllers: true })),
  data.map((list) => miCommand(0x03, 0x04, 0, list)),
  data.map((page) => miCommand(0x09, 0, page.length, page)),
);

const step = fc.oneof(
  { weight: 6, arbitrary: message.map((body) => (rig) => rig.send(body)) },
  fc.constantFrom(0, 1, Infinity).map((accepted) => (rig) => rig.deliver(accepted)),
  fc.nat(6000).map((ms) => (rig) => rig.model.advanceTo((rig.now += ms))),
  fc
    .record({
      temperatureCelsius: fc.integer({ min: -273, max: 1000 }),
      fatal: fc.boolean(),
      enabled: fc.boolean(),
    })
    .map((conditions) => (rig) => rig.model.setConditions(conditions)),
  fc.constantFrom('subsystem', 'function', 'endpoint').map((kind) => (rig) => {
    const trigger = { kind, unit: 0, controllerId: 0, endpoint: rig.spec.smbus.endpoints[0].index };
    rig.model.applyReset(planReset(rig.drive, INITIAL_LINES, trigger).plans[0]);
  }),
);

const hardware = fc.record({
  profile: fc.constantFrom('dual-port', 'enclosure'),
  settings: fc.record({ timing: fc.constantFrom('instant', 'realistic') }),
});

test('after any steps, every change was announced, and the endpoint can be made to answer', () => {
  const property = fc.property(
    hardware,
    fc.array(step, { maxLength: 60, size: 'max' }),
    (chosen, steps) => {
      const rig = new Rig(chosen);
      const { model, state } = rig;
      for (const take of steps) {
        const before = JSON.stringify(state);
        model.changed = false;
        take(rig);
        if (!model.changed) expect(JSON.stringify(state)).toBe(before);
        expect(model.nextDeadline() ?? Infinity).toBeGreaterThan(rig.now);
      }
      model.advanceTo(rig.now + 60_000);
      expect(model.nextDeadline()).toBeUndefined();
      rig.send(primitive(0x02));
      rig.deliver();
      rig.send(miCommand(0x04, 0x02));
      expect(rig.deliver().map((packet) => show(packet))).toEqual([
        '01 08 09 C0 84 88 00 00 00 00 00 00 24 55 77 22',
      ]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test('commands that change nothing cost no write and no timer', () => {
  const rig = new Rig({ profile: 'dual-port', settings: {} });
  for (const body of [
    miCommand(0x01, 0, 0x80000000),
    miCommand(0x02, 0x87fe0000, 0x80000000),
    miCommand(0x03, 0x02000003, 64),
    miCommand(0x05, 0, 256),
    primitive(0x03, 1),
    primitive(0x02),
  ]) {
    rig.send(body);
    expect(rig.deliver()[0][8], show(body)).toBe(0);
  }
  expect([rig.model.changed, rig.model.nextDeadline()]).toEqual([false, undefined]);
});
