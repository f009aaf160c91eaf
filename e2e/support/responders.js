// The two ways to an NVMe-MI responder, with one interface: an endpoint over its bus, and a
// controller through the in-band tunnel. Layouts are written from the specification.
import { expect } from 'vitest';
import { Bmc } from './bmc.js';
import { hex, miCommand } from './reference.js';

const CLEAR = 0x80000000;
const SEND_OPCODES = [0x03, 0x06, 0x07, 0x0c];

/** A word as `0121`, which makes a failed comparison readable. */
export const word = (value) => value.toString(16).toUpperCase().padStart(4, '0');

class Responder {
  /** Returns the data of a command that must succeed. */
  async data(...command) {
    const { status, data } = await this.command(...command);
    expect(status, `the status from ${this.name}`).toBe(0);
    return data;
  }

  async subsystemHealth({ clear = false } = {}) {
    return (await this.data(0x01, 0, clear ? CLEAR : 0)).subarray(0, 8);
  }

  async flags(options) {
    return word((await this.subsystemHealth(options)).readUInt16LE(4));
  }

  /** With no filter, all controllers. */
  async controllers({ clear = false, filter, start = 0, limit = 255 } = {}) {
    const selection = (filter === undefined ? 0x87000000 : 0x07000000) | ((limit - 1) << 16);
    const { status, detail, data } = await this.command(
      0x02,
      selection | start,
      (clear ? CLEAR : 0) | (filter ?? 0),
    );
    expect(status, `the status from ${this.name}`).toBe(0);
    return Array.from({ length: detail >> 16 }, (_, index) => ({
      id: data.readUInt16LE(index * 16),
      status: word(data.readUInt16LE(index * 16 + 2)),
      changed: word(data.readUInt16LE(index * 16 + 9)),
    }));
  }

  /** `mask` has the layout of the command, not that of the flags. */
  async clearFlags(mask) {
    await this.data(0x03, 0x02, mask);
  }

  /** The whole health set, with nothing cleared. */
  async healthSet() {
    const controllers = await this.controllers();
    return {
      composite: await this.flags(),
      changed: controllers.map(({ changed }) => changed),
      status: controllers.map(({ status }) => status),
    };
  }
}

class Endpoint extends Responder {
  constructor(bmc, eid, { name = `EID ${eid}`, portId } = {}) {
    super();
    Object.assign(this, { bmc, eid, name, portId });
  }

  async command(...command) {
    const response = await this.bmc.request(this.eid, miCommand(...command));
    return { status: response[4], detail: response.readUIntLE(5, 3), data: response.subarray(8) };
  }

  /** The Get State word. */
  async state(slot = 0) {
    return word(await this.bmc.state(this.eid, { slot }));
  }

  async mtu() {
    return (await this.command(0x04, (this.portId << 24) | 0x03)).detail;
  }

  /** 1 is 100 kHz, 2 is 400 kHz and 3 is 1 MHz. */
  async frequencyCode() {
    return (await this.command(0x04, (this.portId << 24) | 0x01)).detail;
  }

  async setMtu(mtu) {
    await this.data(0x03, (this.portId << 24) | 0x03, mtu);
  }

  async setFrequencyCode(code) {
    await this.data(0x03, (this.portId << 24) | (code << 8) | 0x01);
  }
}

export class Tunnel extends Responder {
  constructor(drive, controllerId, subsystem = 0) {
    super();
    Object.assign(this, { drive, controllerId, subsystem, name: `controller ${controllerId}` });
  }

  async command(opcode, cdw12 = 0, cdw13 = 0, data = '') {
    const transfer = SEND_OPCODES.includes(opcode)
      ? { opcode: 0x1d, data: hex(data) }
      : { opcode: 0x1e, readLength: 4096 };
    const command = {
      ...transfer,
      cdw10: 0x0804,
      cdw11: opcode,
      cdw12: cdw12 >>> 0,
      cdw13: cdw13 >>> 0,
    };
    const completion = await this.drive.submit(this.controllerId, command, this.subsystem);
    expect(completion.status, 'the NVMe status').toBe(0);
    return {
      status: completion.result & 0xff,
      detail: completion.result >>> 8,
      data: completion.data,
    };
  }
}

/** Every responder of a drive that is not a carrier, with a BMC on each port that has endpoints. */
export class Responders {
  /** By port name. */
  bmcs = {};
  endpoints = [];

  static async of(drive) {
    const all = new Responders();
    const { ports, endpoints, controllers } = await drive.inspect();
    for (const { name: port, portId } of ports) {
      const own = endpoints.filter((endpoint) => endpoint.port === port);
      if (own.length === 0) continue;
      const bmc = (all.bmcs[port] = await Bmc.attach(drive, port));
      all.endpoints.push(
        ...own.map(({ name }, index) => new Endpoint(bmc, 9 + index, { name, portId })),
      );
    }
    all.tunnels = controllers.map(({ controllerId }) => new Tunnel(drive, controllerId));
    await all.assign();
    return all;
  }

  get all() {
    return [...this.endpoints, ...this.tunnels];
  }

  named(name) {
    return this.all.find((responder) => responder.name === name);
  }

  /** Assigns the EIDs again, as after a reset, and drops any Discovery Notify. */
  async assign() {
    for (const bmc of Object.values(this.bmcs)) {
      await bmc.caughtUp();
      bmc.take();
      await bmc.assign();
    }
  }

  /** The composite flags of each responder, by name. */
  async flags(responders = this.all) {
    const flags = {};
    for (const responder of responders) flags[responder.name] = await responder.flags();
    return flags;
  }

  /** What `flags` returns if all have `usual`, but for the exceptions. */
  allWith(usual, exceptions = {}, responders = this.all) {
    return { ...Object.fromEntries(responders.map(({ name }) => [name, usual])), ...exceptions };
  }
}

/** A health set as `inspect` shows it, in the form of `healthSet`. A disabled controller has no other way. */
export function inspectedSet({ subsystem, controllers }) {
  return {
    composite: word(subsystem.flags.bits),
    changed: controllers.map(({ changedFlags }) => word(changedFlags.bits)),
    status: controllers.map(({ status }) => word(status)),
  };
}
