import { expect, test } from 'vitest';
import { gatewayConfigOf } from './config';

const mctp = (...eids) => ({ ports: { smbus: { mctp: { eids } } } });
const serial = (more) => ({ ports: { smbus: { serial: { device: 'unix:a', ...more } } } });
const configOf = (...drives) =>
  gatewayConfigOf({ version: 1, drives: drives.map((each, i) => ({ name: `d${i}`, ...each })) });

test('a drive is read-only unless it says otherwise', () => {
  expect(configOf(mctp(9)).drives[0].allow).toEqual([]);
});

test.each([
  [[{}], 'drives[0]: needs ports or controllers'],
  [[{ ports: { smbus: {} } }], 'smbus: needs a back end'],
  [[mctp(9, 10), mctp(10)], 'drives[1].ports.smbus.mctp.eids: EID 10 of network 1 is given twice'],
  [[mctp(255)], 'must be at most 254'],
  [[serial(), serial()], 'unix:a is given twice'],
  [[serial({ eids: [8] })], 'EID 8 of unix:a is given twice'],
  [[serial({ eids: [9], endpoints: 2 })], 'endpoints or eids, not both'],
  [[serial({ device: 'ttyUSB0' })], 'must be the absolute path of a device, unix:PATH'],
  [[serial({ device: 'tcp:localhost:70000' })], 'its port must be 1 to 65535'],
  [[{ ports: { smbus: { i2c: { device: '/x', eepromAddress: 0x1d } } } }], 'must be at least 80'],
  [[{ ...mctp(9), allow: ['sanitise'] }], 'no permission "sanitise"; did you mean sanitize?'],
  [[{ ...mctp(9), allow: ['mi-send'] }], 'no permission "mi-send"'],
  [[{ ...mctp(9), name: 'd1' }, mctp(10)], 'the name d1 is given twice'],
])('%j is refused', (drives, problem) => {
  expect(() => configOf(...drives)).toThrow(problem);
});
