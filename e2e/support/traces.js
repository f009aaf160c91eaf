import { TraceKind } from '@vssd/client';
import { hex, smbusFrame, tlp, withMic, HEALTH_POLL } from './reference.js';

/** Such as `to-drive` or `fault`. */
export const kindOf = ({ kind }) =>
  TraceKind[kind].slice('TRACE_KIND_'.length).toLowerCase().replace('_', '-');

/** Each record as its kind, its place, and its command or name. */
export const outline = (records) =>
  records.map((record) =>
    [kindOf(record), record.endpoint || record.port, record.command || record.name]
      .filter(Boolean)
      .join(' '),
  );

export const GET_EID = hex('01 00 08 C8 00 80 02');
export const BAD_PEC = hex(smbusFrame(GET_EID).subarray(0, -1), 0);

const POLL = withMic(HEALTH_POLL);
const FULL = hex('84 08', Buffer.alloc(62));
const framed = (...packets) => ({
  port: 'smbus',
  frames: packets.map((each) => smbusFrame(hex(each))),
});
const onPcie = (frame) => ({ port: 'pcie0', frames: [frame] });

/** For each reason, frames to a drive with EID 9 of which the last is discarded for it. */
export const DISCARDED = {
  'bad-frame': { port: 'smbus', frames: [hex('3A 0F 09 21 01')] },
  'bad-pec': { port: 'smbus', frames: [BAD_PEC] },
  'bad-tlp': onPcie(tlp(GET_EID).subarray(0, -4)),
  'not-mctp': onPcie(tlp(GET_EID).fill(0, 10, 12)),
  'wrong-target': onPcie(tlp(GET_EID, { to: 0x7700 })),
  'bad-version': framed('02 09 08 C8 00 80 02'),
  'broadcast-source': framed('01 09 FF C8 00 80 02'),
  'unknown-eid': framed('01 63 08 C8 00 80 02'),
  'unexpected-response': framed(hex('01 09 08 C0', POLL)),
  'oversized-packet': framed(hex('01 09 08 C8', FULL, 0)),
  'empty-packet': framed('01 09 08 C8'),
  'no-start-packet': framed('01 09 08 58 00'),
  'sequence-gap': framed(hex('01 09 08 88', FULL), '01 09 08 68 00'),
  'inconsistent-packet-size': framed(hex('01 09 08 88', POLL)),
  'message-too-long': framed(
    ...Array.from({ length: 67 }, (_, index) =>
      hex('01 09 08', (index === 0 ? 0x88 : 8) | ((index % 4) << 4), FULL),
    ),
  ),
  'unsupported-type': framed('01 09 08 C8 01 80 00 02'),
  'bad-control': framed('01 09 08 C8 00 80'),
  'bad-mic': framed(hex('01 09 08 C8', HEALTH_POLL, '00 00 00 00')),
  'not-a-request': framed(hex('01 09 08 C8', withMic('84 88 00 00 00 00 00 00'))),
  nack: { port: 'smbus', frames: [smbusFrame(GET_EID, { to: 0x2d })] },
};
