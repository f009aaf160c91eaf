// A reader of IPMI FRU images with NVMe-MI's records, written from the specifications.
import { expect } from 'vitest';
import { show } from './reference.js';

function checkSum(what, ...parts) {
  const sum = Buffer.concat(parts).reduce((total, byte) => total + byte, 0);
  expect(sum % 256, `the checksum of ${what}`).toBe(0);
}

/** Cuts `count` items from the start of `bytes`. Each has its whole length at `lengthAt`. */
function split(bytes, count, lengthAt) {
  let offset = 0;
  const items = Array.from({ length: count }, () =>
    bytes.subarray(offset, (offset += bytes[offset + lengthAt])),
  );
  expect(offset, 'the end of a list').toBeLessThanOrEqual(bytes.length);
  return [items, bytes.subarray(offset)];
}

/** A count, that many port descriptors, and nothing else. */
function descriptors(bytes) {
  const [items, rest] = split(bytes.subarray(1), bytes[0], 1);
  expect(rest.length, 'bytes after the descriptors').toBe(0);
  return items.map((item) => show(item));
}

const ELEMENTS = {
  0x02: (bytes) => ({
    is: 'connector',
    formFactor: bytes[3],
    maxWatts: bytes.readUInt16LE(8),
    ports: descriptors(bytes.subarray(10)),
  }),
  0x03: (bytes) => ({
    is: 'expansion',
    formFactor: bytes[3],
    ports: descriptors(bytes.subarray(5)),
  }),
  0x05: (bytes) => ({
    is: 'mux',
    address: bytes[3],
    capabilities: bytes[4],
    channels: descriptors(bytes.subarray(5)),
  }),
  0x07: (bytes) => ({
    is: 'subsystem',
    address: bytes[3],
    capabilities: bytes[4],
    ports: descriptors(bytes.subarray(5, -6)),
    deciseconds: [6, 4, 2].map((back) => bytes.readUInt16LE(bytes.length - back)),
  }),
  0x08: (bytes) => ({
    is: 'fru',
    address: bytes[3],
    capabilities: bytes[4],
    sizeBytes: 2 ** bytes[5],
  }),
};

function productOf(image, start) {
  const area = image.subarray(start, start + image[start + 1] * 8);
  checkSum('the product area', area);
  const fields = [];
  for (let offset = 3; area[offset] !== 0xc1;) {
    expect(offset, 'the end of the fields').toBeLessThan(area.length);
    const end = offset + 1 + (area[offset] & 0x3f);
    fields.push(area.toString('latin1', offset + 1, end).replace(/\0+$/, ''));
    offset = end;
  }
  const [manufacturer, product, model, version, serial] = fields;
  return { manufacturer, product, model, version, serial };
}

/** Checks every checksum and length. Records keep their header, so offsets are the specification's. */
export function decodeFru(image) {
  expect(image[0], 'the format version').toBe(1);
  checkSum('the common header', image.subarray(0, 8));
  const records = [];
  for (let offset = image[5] * 8, last = false; !last;) {
    const record = image.subarray(offset, (offset += 5 + image[offset + 2]));
    expect(offset, 'the end of a record').toBeLessThanOrEqual(image.length);
    expect(record[1] & 0x7f, 'the record format').toBe(2);
    checkSum('a record header', record.subarray(0, 5));
    checkSum('a record', record.subarray(3, 4), record.subarray(5));
    records.push(record);
    last = record[1] >= 0x80;
  }

  const ofType = (type) => records.filter((record) => record[0] === type);
  const [topology] = ofType(0x0d);
  const [elements, rest] = split(topology.subarray(8), topology[7], 2);
  expect(rest.length, 'bytes after the elements').toBe(0);
  return {
    product: productOf(image, image[4] * 8),
    nvme: ofType(0x0b)[0],
    pciePorts: ofType(0x0c).map((record) => show(record.subarray(5))),
    elements: elements.map((element) => ({
      revision: element[1],
      ...ELEMENTS[element[0]](element),
    })),
  };
}
