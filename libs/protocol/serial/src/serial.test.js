import { fromHex, toHex } from '@vssd/wire';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeSerialFrame, SerialDecoder } from './index';

const GET_EID = '01 00 08 C8 00 80 02';
const GET_EID_FRAME = '7E 01 07 01 00 08 C8 00 80 02 2B C1 7E';

const decode = (text) =>
  new SerialDecoder().push(fromHex(text)).map((item) => item.discard ?? toHex(item.packet));

test.each([
  [GET_EID, GET_EID_FRAME],
  ['01 00 08 D8 00 81 01 00 7E', '7E 01 09 01 00 08 D8 00 81 01 00 7D 5E E6 CE 7E'],
  ['01 00 08 C8 00 81 01 00 7E', '7E 01 09 01 00 08 C8 00 81 01 00 7D 5E A4 7E 7E'],
])('packet %s is frame %s', (packet, frame) => {
  expect(toHex(encodeSerialFrame(fromHex(packet)))).toBe(frame);
  expect(decode(frame)).toEqual([packet]);
});

test.each([0x7d, 0x7e])('a count of %i is not escaped', (count) => {
  const frame = encodeSerialFrame(Buffer.alloc(count, 0x7d));
  expect([...frame.subarray(0, 5)]).toEqual([0x7e, 1, count, 0x7d, 0x5d]);
  expect(decode(toHex(frame))).toEqual([toHex(Buffer.alloc(count, 0x7d))]);
});

test('a packet that the count cannot describe is refused', () => {
  expect(() => encodeSerialFrame(Buffer.alloc(256))).toThrow('cannot hold 256 bytes');
});

test.each([
  ['text', '6C 6F 67 69 6E 3A', 'noise'],
  ['another revision', '7E 02 07 01 00 08 C8 00 80 02 2B C1 7E', 'noise'],
  ['a wrong FCS', '7E 01 07 01 00 08 C8 00 80 02 00 00 7E', 'bad-fcs'],
  ['a count below the MCTP header', '7E 01 00', 'bad-frame'],
  ['a cut before the count', '7E 01', 'bad-frame'],
  ['a cut in a long packet', '7E 01 FF 01 00', 'bad-frame'],
  ['a cut in an escape', '7E 01 07 01 7D', 'bad-frame'],
  ['a cut before the FCS', '7E 01 07 01 00 08 C8 00 80 02', 'bad-frame'],
  ['a needless escape', '7E 01 07 7D 21 00 08 C8 00 80 02 2B C1 7E', 'bad-frame'],
])('the frame after %s is read at once', (_, damage, reason) => {
  expect(decode(`${damage} ${GET_EID_FRAME}`)).toEqual([reason, GET_EID]);
});

test('frames may share a flag or have several', () => {
  const stream = `7E 7E ${GET_EID_FRAME} ${GET_EID_FRAME.slice(3)} 7E ${GET_EID_FRAME}`;
  expect(decode(stream)).toEqual([GET_EID, GET_EID, GET_EID]);
});

test('every whole frame is found, whatever lies between and however the stream is cut', () => {
  const byte = fc.oneof(fc.constantFrom(0x7e, 0x7d, 0x5e, 0x01, 0x04), fc.nat(255));
  const bytes = (minLength, maxLength) =>
    fc.array(byte, { minLength, maxLength, size: 'max' }).map((list) => Buffer.from(list));
  const cutFrame = fc
    .tuple(bytes(4, 255).map(encodeSerialFrame), fc.nat())
    .map(([frame, length]) => frame.subarray(0, length % (frame.length - 2)));
  const parts = fc.array(fc.tuple(fc.oneof(bytes(0, 40), cutFrame), bytes(4, 255)));

  const property = fc.property(parts, fc.integer({ min: 1, max: 600 }), (pairs, size) => {
    const stream = Buffer.concat(pairs.flatMap(([junk, sent]) => [junk, encodeSerialFrame(sent)]));
    const decoder = new SerialDecoder();
    const found = [];
    for (let offset = 0; offset < stream.length; offset += size) {
      const items = decoder.push(stream.subarray(offset, offset + size));
      found.push(...items.flatMap(({ packet }) => (packet ? toHex(packet) : [])));
      expect(decoder.held.length).toBeLessThanOrEqual(515);
    }
    expect(found).toEqual(pairs.map(([, sent]) => toHex(sent)));
  });
  fc.assert(property, { seed: 253, numRuns: 200 });
});
