import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { test as base } from './fixtures.js';
import { startVssd } from './processes.js';
import { hex, packets, show, withMic } from './reference.js';

function fcs(bytes) {
  let crc = 0xffff;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? (crc >>> 1) ^ 0x8408 : crc >>> 1;
  }
  return hex(crc >> 8, crc);
}

/** A packet as a DSP0253 frame. */
export function serialFrame(...parts) {
  const packet = hex(...parts);
  const escaped = show(packet).replace(/7([DE])/g, '7D 5$1');
  return hex('7E 01', packet.length, escaped, fcs(hex(1, packet.length, packet)), '7E');
}

/** The guest's end of a serial link. Like Linux, it takes no stray flag and no count above 74. */
export class Peer {
  #bytes = hex();

  static async connect(address) {
    const [, path, host, port] = /^(?:unix:(.+)|tcp:(.+):(\d+))$/.exec(address);
    const peer = new Peer();
    peer.socket = connect(path ? { path } : { host, port: Number(port) }).on('error', () => {});
    peer.closed = new Promise((resolve) => peer.socket.on('close', resolve));
    peer.socket.on('data', (chunk) => (peer.#bytes = hex(peer.#bytes, chunk)));
    await once(peer.socket, 'connect');
    return peer;
  }

  write(...parts) {
    this.socket.write(hex(...parts));
  }

  /** The next packet. */
  async packet() {
    const packet = [];
    const frame = [await this.#byte(), await this.#byte(), await this.#byte()];
    if (frame[2] > 74) throw new Error(`a count of ${frame[2]}`);
    const next = async () => frame[frame.push(await this.#byte()) - 1];
    while (packet.length < frame[2]) {
      const byte = await next();
      packet.push(byte === 0x7d ? (await next()) | 0x20 : byte);
    }
    for (let trailer = 0; trailer < 3; trailer++) await next();
    if (!serialFrame(packet).equals(hex(frame))) throw new Error(`a bad frame: ${show(frame)}`);
    return hex(packet);
  }

  /** Writes bytes, and returns the next frame in hex. */
  async exchange(...parts) {
    this.write(...parts);
    return show(serialFrame(await this.packet()));
  }

  /** The packets of the next message. */
  async packets() {
    const received = [await this.packet()];
    while (!(received.at(-1)[3] & 0x40)) received.push(await this.packet());
    return received;
  }

  /** The next NVMe-MI message, with its integrity check checked and removed. */
  async message() {
    const message = hex(...(await this.packets()).map((packet) => packet.subarray(4)));
    const body = message.subarray(0, -4);
    if (!withMic(body).equals(message)) throw new Error(`a bad MIC: ${show(message)}`);
    return body;
  }

  send(to, body) {
    this.write(...packets(withMic(body), { to }).map((packet) => serialFrame(packet)));
  }

  request(to, body) {
    this.send(to, body);
    return this.message();
  }

  async #byte() {
    while (this.#bytes.length === 0) {
      if (this.socket.closed) throw new Error('the link was closed');
      await Promise.race([once(this.socket, 'data'), this.closed]);
    }
    const byte = this.#bytes[0];
    this.#bytes = this.#bytes.subarray(1);
    return byte;
  }
}

/** Starts `vssd serial`. The result also has its `address`, and `connect()` for a new `Peer`. */
export async function startSerial(args, options) {
  const serial = startVssd(['serial', ...args], options);
  const [, address] = await serial.waitFor(/^vssd serial ready on (.+)\n/m);
  return { ...serial, address, connect: () => Peer.connect(address) };
}

export const test = base.extend({
  /** `serial(drive, { port, listen, assign, as })` runs `vssd serial` until the test ends. */
  async serial({ address, scratch }, use) {
    const started = [];
    await use(async (drive, options) => {
      const listen = `unix:${join(scratch, `link${started.length}`)}`;
      const flags = Object.entries({ address, port: 'smbus', listen, ...options });
      started.push(startSerial([drive.name, ...flags.map(([key, value]) => `--${key}=${value}`)]));
      return started.at(-1);
    });
    await Promise.allSettled(started.map(async (serial) => (await serial).stop()));
  },
});
