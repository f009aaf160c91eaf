import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { join } from 'node:path';
import { Code, hasCode, messageOf } from '@vssd/api';
import { EMPTY } from '@vssd/wire';
import type { PathTable } from '../files/path-table';
import {
  type Call,
  type Descriptor,
  encodeReply,
  MAX_REQUEST_BYTES,
  Operation,
  type Reply,
  RequestHeader,
  SystemError,
  type Warn,
} from './protocol';

type Request = Call & { readonly descriptor: number };

/** Calls `handle` with each request, until it returns false. */
function readRequests(socket: Socket, handle: (request: Request) => boolean): void {
  let pending = EMPTY;
  socket.on('data', function receive(chunk: Buffer) {
    pending = pending.length === 0 ? chunk : Buffer.concat([pending, chunk]);
    while (pending.length >= RequestHeader.size) {
      const header = RequestHeader.decode(pending);
      if (header.length > MAX_REQUEST_BYTES) return void socket.destroy();
      const end = RequestHeader.size + header.length;
      if (pending.length < end) return;
      const data = pending.subarray(RequestHeader.size, end);
      pending = pending.subarray(end);
      if (!handle({ ...header, data })) return void socket.off('data', receive);
    }
  });
}

/** Serves the preloaded library, on Unix sockets in a private directory. */
export class PreloadServer {
  private readonly servers: Server[] = [];
  private readonly connections = new Set<Socket>();
  private readonly descriptors = new Map<number, Descriptor>();

  /** `system` takes the calls that concern no descriptor. */
  constructor(
    private readonly paths: PathTable,
    system: Descriptor,
    private readonly warn: Warn,
  ) {
    this.descriptors.set(0, system);
  }

  async listen(directory: string): Promise<void> {
    for (const name of ['calls', 'socket', 'device']) {
      const server = createServer((socket) => {
        this.connections.add(socket);
        socket.on('close', () => this.connections.delete(socket));
        // A program may die at any moment; 'close' follows.
        socket.on('error', () => undefined);
        if (name === 'calls') this.serveCalls(socket);
        else this.serveDescriptor(socket, name === 'socket');
      });
      this.servers.push(server);
      await once(server.listen(join(directory, name)), 'listening');
    }
  }

  close(): void {
    this.paths.close();
    for (const server of this.servers) server.close();
    for (const socket of this.connections) socket.destroy();
  }

  private serveCalls(socket: Socket): void {
    readRequests(socket, (request) => {
      void this.answer(socket, () => {
        const descriptor = this.descriptors.get(request.descriptor);
        if (!descriptor) throw new SystemError('EBADF');
        return descriptor.call(request);
      });
      return true;
    });
  }

  /** The connection is the program's descriptor: it ends when the last copy of that is closed. */
  private serveDescriptor(socket: Socket, isSocket: boolean): void {
    readRequests(socket, ({ operation, descriptor: inode, argument, data }) => {
      const opened = this.answer(socket, async () => {
        if (operation !== Operation.open || inode === 0) throw new SystemError('EINVAL');
        const push = (bytes: Buffer): void => void socket.write(bytes);
        const descriptor = await this.paths.open(data.toString(), { argument, push });
        this.descriptors.set(inode, descriptor);
        const release = (): void => {
          if (this.descriptors.get(inode) === descriptor) this.descriptors.delete(inode);
          descriptor.close?.();
        };
        socket.on('end', release).on('close', release);
        return {};
      });
      if (isSocket) return false;
      // stdio reads and writes behind the library's back. It must neither hang nor seem to work.
      void opened.then(() => socket.end());
      socket.once('data', () =>
        this.warn('a buffered write (stdio) did not reach the device; use write(2) or an ioctl'),
      );
      return false;
    });
  }

  private async answer(socket: Socket, work: () => Reply | Promise<Reply>): Promise<void> {
    let reply: Reply;
    try {
      reply = await work();
    } catch (error) {
      reply = { result: -this.systemError(error).errno };
    }
    socket.write(encodeReply(reply));
  }

  private systemError(error: unknown): SystemError {
    if (error instanceof SystemError) {
      if (error.explanation) this.warn(error.explanation);
      return error;
    }
    this.warn(messageOf(error));
    if (hasCode(error, Code.NOT_FOUND)) return new SystemError('ENODEV');
    if (hasCode(error, Code.INVALID_ARGUMENT)) return new SystemError('EINVAL');
    if (hasCode(error, Code.PERMISSION_DENIED)) return new SystemError('EACCES');
    if (hasCode(error, Code.FAILED_PRECONDITION)) return new SystemError('EAGAIN');
    return new SystemError('EIO');
  }
}
