import * as internal from '@vssd/api/internal';
import { expect, test } from 'vitest';
import {
  planFromMessage,
  planToMessage,
  storedRuleFromMessage,
  storedRuleToMessage,
  triggerFromMessage,
  triggerToMessage,
} from '.';

const overWire = (codec, message) => codec.decode(Buffer.from(codec.encode(message).finish()));

const SAVED = {
  seed: 'default/d1#2',
  lines: { power: 'off', asserted: ['smbus-pin', '0/1'], linksDown: ['0/0'], emptyBay: 'aux' },
  units: [{ bridge: { savedAt: 1.5, state: { ports: [{ eid: 9 }] } } }, {}],
};

// Zero and false are the values that protobuf leaves out, so most cases use them.
test.for([
  { kind: 'power', power: 'aux' },
  { kind: 'power-cycle' },
  { kind: 'aux-rail' },
  { kind: 'swap' },
  { kind: 'presence', present: false },
  { kind: 'restore', saved: SAVED },
  { kind: 'subsystem' },
  { kind: 'subsystem', unit: 0 },
  { kind: 'pcie', unit: 1, portId: 0, line: 'release' },
  { kind: 'function', unit: 0, controllerId: 2 },
  { kind: 'controller', unit: 1, controllerId: 0 },
  { kind: 'smbus-clock', line: 'assert' },
  { kind: 'smbus-clock', line: 'pulse', holdMs: 0 },
  { kind: 'smbus-pin', line: 'pulse' },
  { kind: 'endpoint', unit: 0, endpoint: 3 },
  { kind: 'link', up: true },
  { kind: 'link', unit: 0, portId: 0, up: false },
])('the trigger %j arrives as it was sent', (trigger) => {
  expect(triggerFromMessage(overWire(internal.Trigger, triggerToMessage(trigger)))).toEqual(
    trigger,
  );
});

test('a trigger of no kind, or with an unknown value, is refused', () => {
  expect(() => triggerFromMessage(undefined)).toThrow('trigger: is required');
  expect(() => triggerFromMessage({ power: 9 })).toThrow('9 is not a known state of power');
});

test.for([
  { kind: 'none' },
  { kind: 'subsystem', subsystem: 'other', arp: true, carrier: true, controllers: [0, 2] },
  { kind: 'power-off', subsystem: 'power', elements: true, endpoints: [1], absent: true },
  { kind: 'main-power-off', power: 'aux', mainPowerLost: true, clockLow: true },
])('the plan %j arrives as it was sent', (given) => {
  const plan = {
    power: 'on',
    absent: false,
    controllers: [],
    endpoints: [],
    ports: [{ up: true, inReset: false, restart: true, forgetEids: false, announce: true }],
    carrier: false,
    clockLow: false,
    ...given,
  };
  expect(planFromMessage(overWire(internal.ResetPlan, planToMessage(plan)))).toEqual(plan);
});

test.for([
  { name: 'few', action: 'drop-response', order: 1, matches: 0, hits: 0 },
  {
    name: 'all',
    action: 'delay=5ms',
    port: 'smbus',
    endpoint: 'smbus/1',
    layer: 'admin',
    command: 'identify',
    opcode: 0,
    fields: { nsid: 0xffffffff, controllerId: 0 },
    requester: 0,
    afterResponseMs: 0.5,
    afterPowerUpMs: 2,
    skip: 3,
    times: 4,
    durationMs: 5,
    probability: 0.25,
    seed: 6,
    order: 7,
    until: 0,
    matches: 2 ** 40,
    hits: 8,
  },
])('the rule $name is stored as the same text after its journey', (rule) => {
  const message = overWire(internal.StoredFaultRule, storedRuleToMessage(rule));
  expect(JSON.stringify(storedRuleFromMessage(message))).toBe(JSON.stringify(rule));
});
