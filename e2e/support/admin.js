// The two ways of an Admin command, with one interface. Layouts are written from the specification.
import { expect } from 'vitest';
import { test as base } from './bench.js';
import { adminCommand, hex, le16, le32, show } from './reference.js';
import { word } from './responders.js';

export const PATHS = ['out of band', 'in band'];
export const ALL = 0xffffffff;

/** Statuses as `run` returns them: Do Not Retry (4000h), the type and the code. */
export const OK = '0000';
export const INVALID_FIELD = '4002';
export const INVALID_NAMESPACE = '400B';

/** The bytes, filled with zeros to 4 KiB. */
export const page = (...start) => Buffer.concat([hex(...start)], 4096);
/** The bytes in hex, without the zeros at their end. */
export const trimmed = (data) => show(data).replace(/(^| )00( 00)*$/, '');

export const controllerList = (...ids) => page(le16(ids.length), ...ids.map(le16));

export class Admin {
  constructor(bench, path = 'out of band') {
    Object.assign(this, { bench, drive: bench.drive, path });
  }

  /** The same drive by another path. */
  by(path) {
    return new Admin(this.bench, path);
  }

  /** Takes the options of `adminCommand`. Out of band, the NVMe-MI status must be success. */
  async run(opcode, options = {}) {
    const cdw = (options.cdw ?? []).map((value) => value >>> 0);
    if (this.path === 'in band') {
      const { controller = 0, nsid, data = '', length } = options;
      const dwords = Object.fromEntries(cdw.map((value, index) => [`cdw${10 + index}`, value]));
      const command = { opcode, nsid, ...dwords, data: hex(data), readLength: length };
      const completion = await this.drive.submit(controller, command);
      return { ...completion, status: word(completion.status) };
    }
    const response = hex(await this.bench.ask(adminCommand(opcode, { ...options, cdw })));
    expect(show(response.subarray(0, 8))).toBe('84 90 00 00 00 00 00 00');
    const status = word(response.readUInt32LE(16) >>> 17);
    return { status, result: response.readUInt32LE(8), data: response.subarray(20) };
  }

  async status(opcode, options) {
    return (await this.run(opcode, options)).status;
  }

  /** The completion of a command that must succeed. */
  async ok(opcode, options) {
    const completion = await this.run(opcode, options);
    expect(completion.status, `the status of opcode ${show(opcode)}h`).toBe(OK);
    return completion;
  }

  async identify(dword10, options) {
    return (await this.ok(0x06, { cdw: [dword10], length: 4096, ...options })).data;
  }

  /** `dword10` holds the page, and any bits up to RAE. */
  async log(dword10, length, options) {
    return (await this.ok(0x02, logCommand(dword10, length, options))).data;
  }

  /** The completion of a Namespace Management that creates. */
  create(blocks, { capacity = blocks, format = 0, shared = 1, protection = 0 } = {}) {
    const data = Buffer.alloc(4096);
    data.writeBigUInt64LE(BigInt(blocks), 0);
    data.writeBigUInt64LE(BigInt(capacity), 8);
    data.set([format, 0, 0, protection, shared], 26);
    return this.run(0x0d, { data });
  }

  /** The status of a Firmware Image Download. */
  download(piece, offset = 0) {
    const data = Buffer.from(piece);
    return this.status(0x11, { cdw: [data.length / 4 - 1, offset / 4], data });
  }

  /** The status of a Firmware Commit. */
  commit(action, slot) {
    return this.status(0x10, { cdw: [(action << 3) | slot] });
  }
}

/** The options of a Get Log Page. */
export function logCommand(dword10, length, { at = 0, dword14 = 0, ...options } = {}) {
  const count = le32(length / 4 - 1);
  const cdw = [dword10 | (count.readUInt16LE(0) << 16), count.readUInt16LE(2), at, 0, dword14];
  return { nsid: ALL, cdw, length, ...options };
}

export const test = base.extend({
  /** `newAdmin(path, settings)` is on a new drive with a manual clock. */
  async newAdmin({ newBench }, use) {
    await use(async (path, settings) => new Admin(await newBench(settings), path));
  },

  /** Out of band, on a new dual-port drive. */
  async admin({ bench }, use) {
    await use(new Admin(bench));
  },
});
