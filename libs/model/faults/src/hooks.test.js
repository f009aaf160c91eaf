import { expect, test } from 'vitest';
import { withMic } from '../../../../e2e/support/reference.js';
import {
  handlingHook,
  needsCommandSlot,
  originOf,
  parseAction,
  requestHook,
  responseHook,
  slowdownOf,
  Verdict,
} from './index';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

function verdictOf(...actions) {
  const verdict = new Verdict();
  for (const action of actions) parseAction(action).apply(verdict);
  return verdict;
}

test.each([
  ['00 80 02', { place: 'control', opcode: 2 }],
  ['84 08 00 00 01', { place: 'mi', opcode: 1 }],
  ['84 10 00 00 06', { place: 'admin', opcode: 6 }],
  ['84 00 00 00 03', { place: 'primitive', opcode: 3 }],
  ['04 08 00 00 01', undefined],
  ['7e 08 00 00 01', undefined],
])('the request hook shows %s to the rules as %o', (text, command) => {
  const request = hex(text);
  const origin = originOf({ id: 2, kind: 'smbus' }, 1, 0x20);
  expect(requestHook({ judge: (subject) => subject }, origin, request)).toEqual(
    command && { ...command, portId: 2, endpoint: 1, requester: 0x10, request },
  );
});

test('the handling hook runs the handler unless a rule refuses or ignores the request', () => {
  const handler = { run: (call) => `ran ${call}`, refuse: (_, refusal) => refusal };
  const handle = (...actions) => handlingHook(verdictOf(...actions), handler, 'it');
  expect(handlingHook(undefined, handler, 'it')).toBe('ran it');
  expect(handle('drop-response')).toBe('ran it');
  expect(handle('status=4,detail=7')).toEqual({ status: 4, detail: 7 });
  expect(handle('nvme-status=2')).toEqual({ status: 0, data: hex('00000000 00000000 00000400') });
  expect(handle('status=4', 'drop-request')).toBeUndefined();
});

test('delays and interim responses add up to one slowdown', () => {
  expect(slowdownOf(verdictOf('corrupt-mic'))).toBeUndefined();
  expect(slowdownOf(verdictOf('delay=1s,announced'))).toEqual({ addedMs: 1000, announced: true });
  expect(slowdownOf(verdictOf('delay=1s,announced', 'more-processing=3'))).toMatchObject({
    addedMs: 1300,
    announced: false,
    interim: { count: 3 },
  });
});

test('the response hook patches under a valid MIC, and damages only the first transmission', () => {
  const verdict = verdictOf('patch=4:05', 'corrupt-mic');
  const { body, replayed } = responseHook(verdict, withMic(hex('84 88 00 00 00 00 00 00')));
  expect(replayed).toEqual(withMic(hex('84 88 00 00 05 00 00 00')));
  expect([...body]).toEqual([...replayed.subarray(0, -1), replayed.at(-1) ^ 0xff]);
});

test('the response hook adds no MIC to a control message, and mends no wrong one unasked', () => {
  expect(responseHook(verdictOf('truncate=3'), hex('00 00 02 00 09')).body).toEqual(hex('000002'));
  const broken = hex('84 88 00 00 00 00 00 00 de ad be ef');
  expect(responseHook(verdictOf('delay=1s'), broken).body).toEqual(broken);
});

test('a delay is left to the port unless the responder has slowed down', () => {
  const response = hex('00 00 02 00');
  expect(responseHook(verdictOf('delay=1s'), response).tampering.delayMs).toBe(1000);
  const slowed = responseHook(verdictOf('delay=1s'), response, { slowedDown: true });
  expect(slowed.tampering).toBeUndefined();
});

test.each([
  ['more-processing', true],
  ['delay=1s,announced', true],
  ['hold-response', true],
  ['delay=1s', false],
  ['drop-response', false],
])('whether %s needs a command slot is %s', (action, needs) => {
  expect(needsCommandSlot(parseAction(action))).toBe(needs);
});
