import { COMMANDS, requestLayouts } from '@vssd/catalog';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  adminCommand,
  hex,
  miCommand,
  primitive,
  smbusFrame,
  tlp,
  withMic,
  withPec,
} from '../../../../e2e/support/reference.js';
import { Dissector } from './index';

/** The frames of a message between EID 8 at 10h and an endpoint at 1Dh. */
function sightings(body, { fromDrive = false, eid = 9, tag = 0, medium = 'smbus' } = {}) {
  const length = Math.ceil(body.length / 64);
  return Array.from({ length }, (_, index) => {
    const flags =
      (index === 0 ? 0x80 : 0) | (index === length - 1 ? 0x40 : 0) | ((index % 4) << 4) | tag;
    const header = fromDrive ? hex(1, 8, eid, flags) : hex(1, eid, 8, flags | 8);
    const packet = hex(header, body.subarray(index * 64, index * 64 + 64));
    const route = medium === 'smbus' ? { to: 0x10, from: 0x1d } : { to: 0, from: 0x300 };
    return {
      fromDrive,
      frame: (medium === 'smbus' ? smbusFrame : tlp)(packet, fromDrive ? route : {}),
    };
  });
}

const last = (dissector, body, options) =>
  sightings(body, options)
    .map((each) => dissector.dissect(each))
    .at(-1);
const textOf = ({ summary }) => summary.split('  ')[1];

describe('a request and its response', () => {
  test.for([
    [
      miCommand(0x01, 0, 0x80000000),
      '84 88 00 00 00 00 00 00 2C FD 47 03 00 12 00 00',
      'subsystem-health-poll clear',
      'success, 71 °C, life used 3%, reset required, warning temperature, changed CTEMP CWARN',
    ],
    [
      miCommand(0x02, 0x81000000),
      '84 88 00 00 00 00 00 01 02 00 03 00 34 01 00 64 00 02 00 00 00 00 00 00',
      'controller-health-poll all plainFunctions',
      'success, 1 controller: 2 (35 °C, fatal, changed CFS)',
    ],
    [
      miCommand(0x00, 0x01090000),
      '84 88 00 00 04 00 0A 00',
      'read-data-structure type=port portId=9',
      'invalid-parameter at byte 10 bit 0 (portId)',
    ],
    [
      miCommand(0x04, 0x02000003),
      '84 88 00 00 00 FA 00 00',
      'configuration-get id=mtu portId=2',
      'success, MTU 250',
    ],
    [primitive(0x03), '84 80 00 00 00 45 12 80', 'get-state', 'success, process, paused bad-mic'],
    [
      adminCommand(0x80, { nsid: 1, cdw: [0x200] }),
      '84 90 00 00 01 00 14 00',
      'format erase=user-data controllerId=0 nsid=1 [2 packets]',
      'more-processing-required, wait 2000 ms',
    ],
    [
      adminCommand(0x02, { cdw: [0x55], length: 4 }),
      hex('84 90', Buffer.alloc(16), '12 82'),
      'get-log-page page=55h controllerId=0 dataLength=4 [2 packets]',
      'NVMe status 109h (invalid-log-page), do not retry',
    ],
  ])('%#', ([request, response, asked, answered]) => {
    for (const medium of ['smbus', 'pcie']) {
      const dissector = new Dissector(medium);
      expect(textOf(last(dissector, withMic(request), { medium }))).toBe(asked);
      const answer = last(dissector, withMic(response), { medium, fromDrive: true });
      expect(answer.summary).toBe(`EID 9>8 tag 0  ${asked.split(' ')[0]}: ${answered}`);
      expect(answer.message).toEqual(withMic(response));
    }
  });

  test('are paired by endpoint and by tag, in whatever order the responses come', () => {
    const dissector = new Dissector('smbus');
    const routes = [
      { eid: 9, tag: 1 },
      { eid: 10, tag: 1 },
      { eid: 9, tag: 2 },
    ];
    routes.forEach((route, index) => last(dissector, withMic(miCommand(5 + index)), route));
    const answer = (route) =>
      last(dissector, withMic('84 88 00 00 00 00 00 00'), { ...route, fromDrive: true }).command;
    expect([...routes, { eid: 9, tag: 3 }].map(answer)).toEqual([
      'vpd-read',
      'vpd-write',
      'reset',
      '',
    ]);
  });
});

test.for([
  ['3A 0F 08 21 01 00 08 C8 00 80 02 56', '', 'EID 8>0 tag 0  get-endpoint-id'],
  ['3A 0F 08 21 01 00 08 C8 00 80 02 57', '', 'EID 8>0 tag 0  get-endpoint-id [bad PEC]'],
  ['3A 0F 09 21 01', '', 'no MCTP packet in 5 bytes: 3A 0F 09 21 01'],
  [
    smbusFrame(hex('01 09 08 C8', miCommand(0x01), '00 00 00 00')),
    '',
    'EID 8>9 tag 0  subsystem-health-poll [bad MIC]',
  ],
  [
    smbusFrame(hex('01 09 08 58 00')),
    '',
    'EID 8>9 tag 0  ... packet, sequence 1, 1 byte [no-start-packet]',
  ],
  [withPec('C2 01'), '', 'arp 61h prepare'],
  [
    withPec('C2 04 11', Buffer.alloc(16, 0xab), '61'),
    '',
    `arp 61h assign address: address 30h, UDID ${'ab'.repeat(16)}`,
  ],
  ['E8 05', '', 'mux 74h select channel 0 2'],
  ['A6 01 00', '01 FF', 'eeprom 53h offset 256, read 2 bytes: 01 FF'],
  ['D4 00', '06 BF FF 1E 01 00 00 10', 'basic-management 6Ah status: 30 °C, life used 1%'],
  ['40', '', 'address 20h probe'],
])('a single transaction %#', ([frame, read, summary]) => {
  expect(new Dissector('smbus').dissect({ frame: hex(frame), read: hex(read) }).summary).toBe(
    summary,
  );
});

test.for([
  ['00 00 04 00 02 F1 F0 FF 00 F1 F3 F1 00', 'get-version-support: success 1.0 1.3.1'],
  ['00 00 05 00 02 00 04', 'get-message-type-support: success control nvme-mi'],
  ['00 80 04 04', 'get-version-support askedType=nvme-mi'],
  ['00 00 06 05', 'control command 06h: unsupported-command'],
])('the control message %s', ([message, text]) => {
  expect(textOf(last(new Dissector('smbus'), hex(message)))).toBe(text);
});

test('an event message names its events', () => {
  const message = withMic('84 28 00 00 01 00 11 00 00 07 0A 09 01 00 06 00 00 00 00 02 47');
  expect(textOf(last(new Dissector('smbus'), message, { fromDrive: true }))).toBe(
    'event-message: temperature=71, generation 1, retry 2',
  );
});

test('layers place each field in the frame or in the message', () => {
  const layers = last(new Dissector('smbus'), withMic(miCommand(0x05, 0x20, 8))).layers();
  expect(layers.map(({ inMessage }) => inMessage)).toEqual([false, false, true, true, true]);
  expect(layers[1].fields).toContainEqual({
    name: 'destinationEid',
    offset: 5,
    length: 1,
    value: '9',
  });
  expect(layers[4].fields).toEqual([
    { name: 'offset', offset: 8, length: 2, value: '0x20' },
    { name: 'length', offset: 12, length: 2, value: '8' },
  ]);
});

test('no two fields of a request share a name, so that a fault rule can name each', () => {
  for (const command of COMMANDS) {
    const names = requestLayouts(command.set, command).flatMap(({ layout }) =>
      Object.keys(layout.fields),
    );
    expect(names, command.name).toEqual([...new Set(names)]);
  }
});

test('no traffic makes it throw, or yields anything but one printable line', () => {
  // Small bytes are the valid codes, which lead furthest into the decoders.
  const byte = fc.oneof({ weight: 3, arbitrary: fc.constant(0) }, fc.nat(4), fc.nat(255));
  const tail = fc.array(byte, { maxLength: 130, size: 'max' }).map((bytes) => Buffer.from(bytes));
  const kinds = { primitive: 0x00, mi: 0x08, admin: 0x10, pcie: 0x20 };
  const exchange = fc
    .tuple(fc.constantFrom(...COMMANDS), tail, tail)
    .map(([{ set, opcode }, asked, answered]) =>
      set === 'control'
        ? [hex('00 80', opcode, asked), hex('00 00', opcode, answered)]
        : [
            withMic(0x84, kinds[set], '00 00', opcode, asked),
            withMic(0x84, kinds[set] | 0x80, '00 00', answered),
          ],
    );
  const event = tail.map((list) => [hex('00'), withMic('84 28 00 00', list)]);
  const noise = fc
    .tuple(fc.constantFrom('', '3A 0F', 'C2', 'A6', 'D4', 'E8', '72'), tail, tail, fc.nat(30))
    .map(([start, rest, read, length]) => ({ frame: hex(start, rest.subarray(0, length)), read }));

  const property = fc.property(
    fc.constantFrom('smbus', 'pcie'),
    fc.array(fc.oneof(exchange, exchange, event), { maxLength: 6 }),
    fc.array(noise, { maxLength: 6 }),
    fc.nat(20),
    (medium, exchanges, noises, lost) => {
      const dissector = new Dissector(medium);
      const frames = exchanges.flatMap(([request, response]) => [
        ...sightings(request, { medium }),
        ...sightings(response, { medium, fromDrive: true }),
      ]);
      return [...frames.toSpliced(lost, 1), ...noises].every((sighting) => {
        const { summary, layers } = dissector.dissect(sighting);
        const values = layers().flatMap(({ fields }) => fields.map(({ value }) => value));
        return summary !== '' && !/\p{Cc}|undefined|NaN/u.test([summary, ...values].join());
      });
    },
  );
  fc.assert(property, { seed: 5, numRuns: 500 });
});
