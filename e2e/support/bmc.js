import { expect } from 'vitest';
import {
  hex,
  mic,
  miCommand,
  packets,
  pec,
  primitive,
  show,
  smbusFrame,
  tlp,
  withMic,
} from './reference.js';

/** A management controller on a real bus of the fleet, built on the reference framing alone. */
export class Bmc {
  /** Every frame that has arrived and has not been taken. */
  inbox = [];

  /** `target` is the drive's 7-bit address or routing ID. */
  static async attach(drive, port = 'smbus', { address, eid = 8, target } = {}) {
    const bmc = Object.assign(new Bmc(), { eid, target, pcie: port.includes('pcie') });
    bmc.bus = await drive.bus(port, { address });
    bmc.bus.onFrame((frame) => bmc.inbox.push(frame));
    return bmc;
  }

  frame(packet) {
    return (this.pcie ? tlp : smbusFrame)(packet, { to: this.target, from: this.bus.address });
  }

  /** Takes the frames that have arrived. */
  take() {
    return this.inbox.splice(0);
  }

  /** Returns once all that the drive has sent on its own is in the inbox. It changes nothing. */
  async caughtUp() {
    const forNobody = this.pcie ? tlp(hex('01 00 08 C8 00 80 02'), { to: 0xfff8 }) : hex('00');
    await this.bus.transfer(forNobody);
  }

  /** Sends frames, and returns in hex those that came back. An empty list is silence. */
  async frames(...frames) {
    await Promise.all(frames.map((frame) => this.bus.transfer(hex(frame))));
    return this.take().map((frame) => show(frame));
  }

  /** Sends packets one by one. For each, the name of the reason for its discard, or ''. */
  inject(...sent) {
    return this.injectFrames(...sent.map((packet) => this.frame(hex(packet))));
  }

  /** The same for whole frames. */
  async injectFrames(...frames) {
    const results = await Promise.all(frames.map((frame) => this.bus.transfer(hex(frame))));
    return results.map(({ discardReason }) => discardReason.split(':')[0]);
  }

  /** Takes the packets that have arrived, after checking their frames. */
  packets() {
    return this.take().map((frame) => {
      if (this.pcie) return frame.subarray(12, frame.length - ((frame[6] >> 4) & 3));
      expect(frame.at(-1), 'PEC').toBe(pec(frame.subarray(0, -1)));
      return frame.subarray(4, -1);
    });
  }

  /** Takes the whole messages that have arrived, each with its integrity check. */
  messages() {
    const open = new Map();
    return this.packets().flatMap((packet) => {
      const key = (packet[2] << 4) | (packet[3] & 0x0f);
      open.set(key, hex(packet[3] & 0x80 ? '' : (open.get(key) ?? ''), packet.subarray(4)));
      return packet[3] & 0x40 ? [open.get(key)] : [];
    });
  }

  /** Takes the NVMe-MI messages that have arrived, with their integrity checks checked and removed. */
  responses() {
    return this.messages().map((message) => {
      expect(show(message.subarray(-4)), 'MIC').toBe(show(mic(message.subarray(0, -4))));
      return message.subarray(0, -4);
    });
  }

  /** Sends a message as it is, and leaves what comes back in the inbox. */
  async send(to, body, { tag, mtu } = {}) {
    const frames = packets(hex(body), { to, from: this.eid, tag, mtu }).map((each) =>
      this.frame(each),
    );
    await Promise.all(frames.map((frame) => this.bus.transfer(frame)));
  }

  /** Sends a control request, and returns its response in hex; undefined for silence. */
  async control(to, body) {
    await this.send(to, body);
    const [response, ...more] = this.messages();
    expect(more, 'further messages').toEqual([]);
    return response && show(response);
  }

  /** Sends an NVMe-MI message with its integrity check, and returns all that comes back at once. */
  async exchange(to, body, options) {
    await this.send(to, withMic(body), options);
    return this.responses();
  }

  /** The same, where exactly one response must come. */
  async request(to, body, options) {
    const responses = await this.exchange(to, body, options);
    expect(responses.length, 'responses').toBe(1);
    return responses[0];
  }

  /** Sends an NVMe-MI command, and returns its response in hex from the status byte on. */
  async mi(to, ...command) {
    return show((await this.request(to, miCommand(...command))).subarray(4));
  }

  /** The Management Endpoint State, by a Get State with MCTP tag 7. */
  async state(to, { clear = false, slot = 0 } = {}) {
    const request = primitive(0x03, clear ? 1 : 0, { slot });
    return (await this.request(to, request, { tag: 7 })).readUInt16LE(6);
  }

  /** Assigns EID 9, and a pool from 10 if the port asks for one. */
  async assign() {
    const poolSize = hex(await this.control(0, '00 80 01 00 09'))[6];
    if (poolSize > 0) await this.control(9, hex('00 81 08 00', poolSize, 10));
    return this;
  }

  /** The composite flags of an endpoint, by a subsystem health poll. */
  async flags(to, { clear = false } = {}) {
    return (await this.request(to, miCommand(0x01, 0, clear ? 0x80000000 : 0))).readUInt16LE(12);
  }
}
