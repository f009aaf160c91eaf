// What the JavaScript scenarios share. Each needs a running fleet (VSSD_ADDRESS, or the default).
import { randomUUID } from 'node:crypto';
import { Client, withMic } from '@vssd/client';

export const bytes = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
export const show = (data) =>
  data
    .toString('hex')
    .toUpperCase()
    .replace(/..(?!$)/g, '$& ');

export const GET_EID = bytes('00 80 02');
export const GET_UUID = bytes('00 81 03');
export const HEALTH_POLL = withMic(bytes('84 08 00 00 01 00 00 00 00 00 00 00 00 00 00 00'));
export const GET_STATE = withMic(bytes('84 00 00 00 03 00 00 00'));
export const ABORT = withMic(bytes('84 00 00 00 02 00 00 00'));

/** An Admin command for controller 0 that reads `length` bytes. `dwords` start at CDW10. */
export function adminRead(opcode, length, ...dwords) {
  const request = Buffer.concat([bytes('84 10 00 00'), Buffer.of(opcode)], 68);
  request.writeUInt32LE(length, 32);
  dwords.forEach((dword, index) => request.writeUInt32LE(dword, 44 + 4 * index));
  return withMic(request);
}

/** A management controller on a drive's SMBus that hides nothing: no retries and no timeouts. */
class Bmc {
  inbox = [];

  async attach(drive, mctp) {
    Object.assign(this, { drive, mctp, bus: await drive.bus('smbus', { address: 0x11 }) });
    mctp.onMessage(({ body }) => this.inbox.push(body));
    return this;
  }

  /** Sends a message under tag 0, and returns the messages that have come by its end. */
  send(destinationEid, body) {
    this.inbox = [];
    return this.#exchange(destinationEid, body);
  }

  async #exchange(destinationEid, body) {
    await this.mctp.send({ destinationEid, sourceEid: 8, tag: 0, tagOwner: true, body });
    return this.inbox.splice(0);
  }

  /** Moves a manual clock, and returns the messages that have come. */
  async advance(ms) {
    await this.drive.advance(ms);
    // Nothing answers this control datagram, and its result comes after all earlier messages.
    return this.#exchange(0, bytes('00 C0 02'));
  }

  /** A plain I2C read from an 8-bit address. Undefined for a NACK. */
  async read(address, offset, length) {
    const { acknowledged, data } = await this.bus.transfer(Buffer.of(address, offset), length);
    return acknowledged ? data : undefined;
  }

  /** The status block of the Basic Management Command, with its length and its PEC. */
  status() {
    return this.read(0xd4, 0, 8);
  }
}

export const attach = async (drive) => new Bmc().attach(drive, await drive.mctp('smbus'));

/** Runs a scenario. `create(settings)` gives it drives, which are deleted afterwards. */
export async function scenario(run) {
  const client = new Client();
  const drives = [];
  try {
    await run(async (settings) => {
      drives.push(await client.createDrive(`report-${randomUUID().slice(0, 8)}`, { settings }));
      return drives.at(-1);
    });
  } finally {
    await Promise.allSettled(drives.map((drive) => drive.delete()));
    client.close();
  }
}

/** Settings that give the first SMBus endpoint EID 9 from the start. */
export const AT_EID_9 = { ports: { smbus: { presetEid: 9 } } };
