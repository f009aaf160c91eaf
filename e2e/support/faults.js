import { Bmc } from './bmc.js';
import { HEALTHY, POLL, RESUME, RESUMED, test as base } from './bench.js';
import { adminCommand, hex, le32, miCommand, show, withMic } from './reference.js';

const configurationRead = (length) => hex('84 20 00 00 00 00 00 00', le32(length), Buffer.alloc(8));
const identify = (length) => adminCommand(0x06, { cdw: [1], length });

/** For each layer: a request, its one-packet response, and a request with three packets of response. */
export const LAYERS = {
  mi: { request: POLL, response: HEALTHY, long: miCommand(0x05, 0, 160) },
  admin: {
    request: identify(4),
    response: show('84 90 00 00', Buffer.alloc(16), '34 12 34 12'),
    long: identify(160),
  },
  pcie: {
    request: configurationRead(4),
    response: '84 A0 00 00 00 00 00 00 34 12 78 56',
    long: configurationRead(160),
  },
  primitive: { request: RESUME, response: RESUMED },
  control: { request: '00 80 02', response: '00 00 02 00 09 02 00' },
};

/** An NVMe-MI message gets its integrity check, and a control message has none. */
const sealed = (body) => (hex(body)[0] === 0x84 ? withMic(body) : hex(body));

/** A whole response from EID 9 to EID 8 in one packet. */
export const packet = (body, tag = 0) => show('01 08 09', 0xc0 | tag, sealed(body));

/** A controller that sees single packets, whatever the port and the timing. */
class Probe {
  constructor(drive, bmc, pacingMs) {
    Object.assign(this, { drive, bmc, pacingMs });
  }

  /** Sends a request, and returns the packets that come without a fault's delay. */
  async send(body, options) {
    await this.bmc.send(9, sealed(body), options);
    return this.advance(this.pacingMs);
  }

  /** Moves the clock, and returns the packets that have come. */
  async advance(ms) {
    await this.wait(ms);
    return this.bmc.packets().map((each) => show(each));
  }

  /** The same, but leaves the frames in the inbox. */
  async wait(ms) {
    if (ms === 0) return;
    await this.drive.advance(ms);
    await (this.bmc.pcie ? this.bmc.caughtUp() : this.bmc.bus.accept());
  }
}

export const test = base.extend({
  /** `newProbe(port, timing)`: a drive with a manual clock, whose one endpoint there has EID 9. */
  async newProbe({ newDrive }, use) {
    await use(async (port, timing) => {
      const ports = { [port]: { endpoints: 1, presetEid: 9 } };
      const drive = await newDrive({ clock: 'manual', timing, ports });
      const paced = port === 'smbus' && timing === 'realistic';
      return new Probe(drive, await Bmc.attach(drive, port), paced ? 40 : 0);
    });
  },
});
