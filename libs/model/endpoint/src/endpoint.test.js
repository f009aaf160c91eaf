import { resolveHardware } from '@vssd/spec';
import { expect, test } from 'vitest';
import { Endpoint } from './index';

const [UNIT] = resolveHardware({ profile: 'dual-port', settings: {} }).units;
const [SPEC] = UNIT.smbus.endpoints;
const ARRIVAL = { portId: SPEC.portId, endpoint: 0, eid: 9, peer: 0x20 };

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const filler = (bytes) => 'aa'.repeat(bytes);

/** A toy message type. It answers with the count of its messages, and then what it was sent. */
class Echo {
  count = 0;
  outgoing = undefined;
  waiting = false;
  dropped = [];

  constructor(endpoint, type) {
    this.type = type;
    endpoint.transmitter.add(this);
  }

  receive(message, route) {
    if (message.length < 2) return 'not-a-request';
    const body = Buffer.concat([Buffer.of(this.type, ++this.count), message.subarray(1)]);
    this.outgoing = { route, body, delivered: 0 };
    return undefined;
  }

  drop(key) {
    this.dropped.push(key);
  }

  reset() {
    this.outgoing = undefined;
  }

  next() {
    return this.waiting ? undefined : this.outgoing;
  }

  sent() {
    this.outgoing = undefined;
  }

  refused() {
    this.waiting = true;
  }
}

/** An endpoint with toy responders for the types 7Eh and 7Fh. */
function setUp() {
  const effects = [];
  let ids = 0;
  const host = {
    spec: UNIT,
    port: () => UNIT.smbus,
    mtu: () => 64,
    frequencyKhz: () => 100,
    nextTransmissionId: () => ++ids,
    emit: (effect) => effects.push(effect),
  };
  const endpoint = new Endpoint(host, SPEC, (self) => [new Echo(self, 0x7e), new Echo(self, 0x7f)]);
  return {
    endpoint,
    /** Takes a packet from EID 8, from its byte of flags on. */
    receive: (text) => endpoint.receive(ARRIVAL, hex(`01 09 08 ${text}`)),
    /** The packets of the next transmission, of which the receiver takes `accepted`. */
    transmit(accepted = Infinity) {
      endpoint.transmitter.pump();
      const { id, packets = [] } = effects.pop() ?? {};
      endpoint.transmitter.noteDelivery(id ?? 0, Math.min(accepted, packets.length));
      return packets;
    },
  };
}

test('a message goes to the responder of its type, and responders take turns to send', () => {
  const { receive, transmit } = setUp();
  expect(receive('c9 7f 11')).toBeUndefined();
  expect(receive('ca 7e 22')).toBeUndefined();
  expect(transmit()).toEqual([hex('01 08 09 c2 7e 01 22')]);
  receive('cb 7e 33');
  expect(transmit()).toEqual([hex('01 08 09 c1 7f 01 11')]);
  expect(transmit()).toEqual([hex('01 08 09 c3 7e 02 33')]);
  expect(transmit()).toEqual([]);
});

test('a responder gets a message whole, and its response is cut to the MTU', () => {
  const { receive, transmit } = setUp();
  receive(`88 7e ${filler(63)}`);
  expect(transmit()).toEqual([]);
  receive('58 bb');
  expect(transmit()).toEqual([hex(`01 08 09 80 7e 01 ${filler(62)}`), hex('01 08 09 50 aa bb')]);
});

test.each([
  ['unsupported-type', 'c8 04 00'],
  ['oversized-packet', `c8 7e ${filler(64)}`],
  ['unexpected-response', 'c0 7e 00'],
  ['empty-packet', 'c8'],
  ['no-start-packet', '58 bb'],
  ['inconsistent-packet-size', '88 7e 00'],
  ['not-a-request', 'c8 7e'],
])('a packet is discarded as %s', (reason, packet) => {
  const { receive, transmit } = setUp();
  expect(receive(packet)).toBe(reason);
  expect(transmit()).toEqual([]);
});

test.each([
  ['a gap in its sequence', '68 bb'],
  ['a message of another type with its tag', 'c8 7f 00'],
])('a responder hears that %s has ended its message', (_, packet) => {
  const { endpoint, receive } = setUp();
  receive(`88 7e ${filler(63)}`);
  expect(endpoint.responders[0].dropped).toHaveLength(0);
  receive(packet);
  expect(endpoint.responders[0].dropped).toHaveLength(1);
  expect(receive('58 bb')).toBe('no-start-packet');
});

test('a responder that waits after a refusal holds up no other, and goes on where it stopped', () => {
  const { endpoint, receive, transmit } = setUp();
  receive(`c8 7e ${filler(63)}`);
  expect(transmit(1)).toHaveLength(2);
  receive('c9 7f 11');
  expect(transmit()).toEqual([hex('01 08 09 c1 7f 01 11')]);
  expect(transmit()).toEqual([]);
  endpoint.responders[0].waiting = false;
  expect(transmit()).toEqual([hex('01 08 09 50 aa')]);
});

test('a reset reaches every responder of its endpoint, and none of another', () => {
  const [first, second] = [setUp(), setUp()];
  for (const { receive } of [first, second]) receive('c8 7f 11');
  first.endpoint.reset();
  expect(first.transmit()).toEqual([]);
  expect(second.transmit()).toEqual([hex('01 08 09 c0 7f 01 11')]);
});
