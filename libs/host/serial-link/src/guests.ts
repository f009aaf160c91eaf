import { createServer, type Socket } from 'node:net';
import { encodeSerialFrame, SerialDecoder, type SerialError } from '@vssd/serial';
import type { DriveLink } from './drive-link';
import type { Reporter } from './reporter';

const MAX_CONNECTIONS = 8;
/** What may wait for a guest that does not read, besides what the system holds. */
const MAX_UNREAD_BYTES = 256 * 1024;
/** This much input is handled at a time. The rest waits in the socket, and slows the guest. */
const SLICE_BYTES = 4096;

const DAMAGE: Record<SerialError, string> = {
  noise: 'bytes from the guest that are outside any frame; is a console on this serial port?',
  'bad-frame': 'a frame from the guest that is cut short or malformed',
  'bad-fcs': 'a frame from the guest with a wrong FCS',
};

/**
 * The connections to the socket. The oldest is the active one. Another replaces it by sending a
 * good frame, so that a restarted guest replaces its dead connection, and a mere probe of the port
 * does not.
 */
export class Guests {
  readonly server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    void this.serve(socket);
  });
  private readonly sockets = new Set<Socket>();

  constructor(
    private readonly link: DriveLink,
    private readonly reporter: Reporter,
  ) {
    link.onPacket((packet) => this.write(packet));
  }

  close(): void {
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private async serve(socket: Socket): Promise<void> {
    socket.on('error', () => socket.destroy()).on('close', () => this.sockets.delete(socket));
    // Idle connections must not lock a guest out, so the one that has waited longest makes room.
    const [, waiting] = this.sockets;
    if (waiting && this.sockets.size >= MAX_CONNECTIONS) this.dismiss(waiting);
    this.sockets.add(socket);

    const decoder = new SerialDecoder();
    const chunks = socket.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>;
    try {
      for await (const chunk of chunks) {
        for (let offset = 0; offset < chunk.length && !socket.destroyed; offset += SLICE_BYTES) {
          const items = decoder.push(chunk.subarray(offset, offset + SLICE_BYTES));
          for (const item of items)
            if ('discard' in item) this.reporter.dropped(DAMAGE[item.discard]);
          const packets = items.flatMap((item) => ('packet' in item ? [item.packet] : []));
          if (packets.length === 0) continue;
          this.giveLineTo(socket);
          await this.link.send(packets);
        }
      }
    } catch {
      // The connection broke, which is how a guest that is switched off leaves.
    }
    socket.end();
  }

  private giveLineTo(socket: Socket): void {
    for (const older of this.sockets) {
      if (older === socket) return;
      this.reporter.warn('a newer connection has taken the line');
      this.dismiss(older);
    }
  }

  private dismiss(socket: Socket): void {
    this.sockets.delete(socket);
    socket.destroy();
  }

  private write(packet: Buffer): void {
    const [socket] = this.sockets;
    if (!socket?.writable)
      return this.reporter.dropped('a packet from the drive: no guest is connected');
    if (socket.writableLength > MAX_UNREAD_BYTES)
      return this.reporter.dropped('a packet from the drive: the guest does not read');
    // The packets of one response leave in one write.
    socket.cork();
    socket.write(encodeSerialFrame(packet));
    process.nextTick(() => socket.uncork());
  }
}
