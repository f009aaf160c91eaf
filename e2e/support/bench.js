import { Bmc } from './bmc.js';
import { test as base } from './fixtures.js';
import { hex, miCommand, primitive, show } from './reference.js';

export const POLL = miCommand(0x01);
/** What a new dual-port drive answers to it. */
export const HEALTHY = '84 88 00 00 00 00 00 00 3C FF 23 00 00 00 00 00';
export const MI_SUCCESS = '84 88 00 00 00 00 00 00';

export const PAUSE = primitive(0x00);
export const RESUME = primitive(0x01);
export const ABORT = primitive(0x02);
export const REPLAY = primitive(0x04);
export const RESUMED = '84 80 00 00 00 45 00 00';

/** A controller that talks to one endpoint. Messages come back in hex, without their checked MIC. */
export class Bench {
  constructor(drive, bmc, eid) {
    Object.assign(this, { drive, bmc, eid });
  }

  /** Attaches a controller to a port and assigns its EIDs. */
  static async on(drive, port) {
    return new Bench(drive, await (await Bmc.attach(drive, port)).assign(), 9);
  }

  /** A second controller, at address 12h with EID 20h, on the second SMBus endpoint. */
  async sibling() {
    const bmc = await Bmc.attach(this.drive, 'smbus', { address: 0x12, eid: 0x20 });
    return new Bench(this.drive, bmc, 10);
  }

  /** Sends a message, and returns all that comes back at once. */
  async send(body, options) {
    return (await this.bmc.exchange(this.eid, body, options)).map((each) => show(each));
  }

  /** The same, where exactly one response must come. */
  async ask(body, options) {
    return show(await this.bmc.request(this.eid, body, options));
  }

  /** The data of a response that must be a success, from byte `start` on. */
  async data(body, start = 8) {
    const response = hex(await this.ask(body));
    if (response[4] !== 0) throw new Error(`refused: ${show(response)}`);
    return response.subarray(start);
  }

  /** The word that Get State returns, such as `840Bh`. */
  async state({ slot = 0, clear = false } = {}) {
    const response = hex(await this.ask(primitive(0x03, clear ? 1 : 0, { slot }), { tag: 7 }));
    return `${show(response[7])}${show(response[6])}h`;
  }

  /** Waits for the frames that are on their way. The controller acknowledges all from then on. */
  async flush() {
    // PCIe has no acknowledgements, so a control datagram, which gets no answer, marks the place.
    await (this.bmc.pcie ? this.bmc.send(0, '00 C0 02', { tag: 6 }) : this.bmc.bus.accept());
  }

  /** Takes the messages that the drive has sent on its own. */
  async arrived() {
    await this.flush();
    return this.bmc.responses().map((each) => show(each));
  }

  /** Moves the clock, and returns the messages that came of it. */
  async advance(ms) {
    await this.drive.advance(ms);
    return this.arrived();
  }
}

export const test = base.extend({
  /** `newBench(settings, port)` creates a drive with a manual clock, and a controller for it. */
  async newBench({ newDrive }, use) {
    await use(async (settings, port) =>
      Bench.on(await newDrive({ clock: 'manual', ...settings }), port),
    );
  },

  async bench({ newBench }, use) {
    await use(await newBench());
  },
});
