import * as mctp from '@vssd/mctp';
import * as mi from '@vssd/nvme-mi';
import * as pcie from '@vssd/pcie';
import * as smbus from '@vssd/smbus';
import fc from 'fast-check';
import { expect, test } from 'vitest';

const OPTIONS = { seed: 1, numRuns: 500 };
const bytes = (minLength, maxLength) =>
  fc.uint8Array({ minLength, maxLength, size: 'max' }).map((array) => Buffer.from(array));
const check = (...parts) => fc.assert(fc.property(...parts), OPTIONS);

const STRUCTS = [mctp, mi, pcie, smbus]
  .flatMap(Object.values)
  .filter((each) => each.describe && each.fields);

test('every structure decodes and describes any bytes', () => {
  expect(STRUCTS.length).toBeGreaterThan(40);
  for (const input of fc.sample(bytes(0, 100), { ...OPTIONS, numRuns: 40 })) {
    for (const layout of STRUCTS) {
      expect(Object.keys(layout.decode(input)), layout.name).toEqual(Object.keys(layout.fields));
      expect(
        layout.describe(input).every(({ offset }) => offset < input.length),
        layout.name,
      ).toBe(true);
    }
  }
});

test('no SMBus frame with one damaged byte is accepted', () => {
  check(bytes(4, 254), fc.nat(), fc.integer({ min: 1, max: 255 }), (packet, offset, mask) => {
    const frame = smbus.encodeFrame(0x1d, 0x10, packet);
    expect(smbus.decodeFrame(frame).packet.equals(packet)).toBe(true);
    frame[offset % frame.length] ^= mask;
    expect(smbus.decodeFrame(frame)).toHaveProperty('discard');
  });
});

test('a damaged TLP gives a discard or a packet with a payload', () => {
  const edits = fc.array(fc.tuple(fc.nat(15), fc.nat(255)), { maxLength: 2 });
  check(bytes(5, 80), edits, fc.nat(4), (packet, changes, cut) => {
    const tlp = pcie.encodeVdm({ routing: 0x72, requesterId: 0, targetId: 0x300, packet });
    for (const [offset, value] of changes) tlp[offset] = value;
    const decoded = pcie.decodeVdm(cut === 4 ? tlp.subarray(0, -4) : tlp);
    return 'discard' in decoded || decoded.packet.length > 4;
  });
});

test('arbitrary bytes are no frame, no TLP and no sealed message', () => {
  check(bytes(0, 300), (input) => {
    expect(smbus.decodeFrame(input)).toHaveProperty('discard');
    expect(pcie.decodeVdm(input)).toHaveProperty('discard');
    expect(mi.withoutMic(input)).toBeUndefined();
  });
});

test('a controller list never has more entries than its bytes hold', () => {
  check(fc.nat(30), bytes(0, 40), (count, rest) => {
    const list = mi.decodeControllerList(Buffer.concat([Buffer.of(count, 0), rest]));
    expect(list?.length).toBe(count * 2 <= rest.length ? count : undefined);
  });
});

test('whatever packets came before, the next message is joined whole', () => {
  const noise = fc.array(fc.tuple(fc.nat(3), fc.nat(255), fc.constantFrom(0, 1, 64, 64, 64, 65)), {
    maxLength: 40,
  });
  check(noise, bytes(1, 256), (packets, body) => {
    const reassembler = new mctp.Reassembler(256, 2);
    const push = (key, packet) =>
      reassembler.push(key, mctp.PacketHeader.decode(packet), packet.subarray(4));
    for (const [key, flags, length] of packets) {
      const step = push(key, Buffer.concat([Buffer.of(1, 9, 8, flags)], 4 + length));
      expect(step.body?.length ?? 0).toBeLessThanOrEqual(256);
    }
    const envelope = { destinationEid: 9, sourceEid: 8, tag: 0, tagOwner: true };
    const steps = mctp.fragment(envelope, body, 64).map((packet) => push(0, packet));
    expect(steps.at(-1).body.equals(body)).toBe(true);
  });
});
