import { once } from 'node:events';
import { connect } from 'node:net';
import type { Duplex } from 'node:stream';
import { unavailable } from '@vssd/api';
import { MAX_MCTP_MESSAGE_BYTES, MAX_OPEN_MESSAGES } from '@vssd/controller';
import { BASELINE_MTU, fragment, isAssignable, joinPackets, toEid } from '@vssd/mctp';
import { encodeSerialFrame, SerialDecoder } from '@vssd/serial';
import { at } from '@vssd/wire';
import type { SerialConfig } from '../config';
import type { MessageLink, LinkEvents, Medium } from './link';
import { openTerminal } from './terminal';

const CONNECT_TIMEOUT_MS = 5000;
const MAX_UNSENT_BYTES = 256 * 1024;

/** The answer to the null EID comes from some other EID, so only its tag can tell it apart. */
const tagsOf = (eid: number): number[] => (isAssignable(eid) ? [0, 1, 2, 3, 4] : [5, 6, 7]);

/** MCTP over a byte stream (DSP0253). */
class SerialLink implements MessageLink {
  private turn = 0;

  constructor(
    private readonly stream: Duplex,
    private readonly localEid: number,
    events: LinkEvents,
  ) {
    const decoder = new SerialDecoder();
    const join = joinPackets(MAX_MCTP_MESSAGE_BYTES, MAX_OPEN_MESSAGES);
    stream.on('data', (chunk: Buffer) => {
      for (const item of decoder.push(chunk)) {
        const message = 'packet' in item ? join(item.packet) : undefined;
        if (typeof message === 'object') events.receive({ ...message, mtu: 0 });
      }
    });
    stream.on('error', (error) => events.lose(error));
    stream.on('close', () => events.lose(new Error('the other side has closed the link')));
  }

  /** Tags rotate, so that a late response is not taken for the next one. */
  reserve(eid: number, busy: readonly number[]): Promise<number> {
    const free = tagsOf(eid).filter((tag) => !busy.includes(tag));
    return Promise.resolve(at(free, this.turn++ % free.length));
  }

  send(eid: number, tag: number, body: Buffer): Promise<void> {
    if (this.stream.writableLength > MAX_UNSENT_BYTES)
      return Promise.reject(unavailable('the other side of the serial link does not read'));
    const envelope = { destinationEid: toEid(eid), sourceEid: toEid(this.localEid), tag };
    const packets = fragment({ ...envelope, tagOwner: true }, body, BASELINE_MTU);
    this.stream.write(Buffer.concat(packets.map(encodeSerialFrame)));
    return Promise.resolve();
  }

  release(): Promise<void> {
    return Promise.resolve();
  }

  close(): Promise<void> {
    this.stream.destroy();
    return Promise.resolve();
  }
}

async function openStream({ device, baud }: SerialConfig): Promise<Duplex> {
  if (device.startsWith('/')) return openTerminal(device, baud);
  const [, host, port] = /^tcp:\[?(.+?)\]?:(\d+)$/.exec(device) ?? [];
  const socket = host
    ? connect({ host, port: Number(port), noDelay: true })
    : connect({ path: device.slice('unix:'.length) });
  const timer = setTimeout(
    () => socket.destroy(new Error('connect timed out')),
    CONNECT_TIMEOUT_MS,
  );
  await once(socket, 'connect').finally(() => clearTimeout(timer));
  return socket;
}

export function serialMedium(config: SerialConfig): Medium {
  const { device, eids, endpoints, localEid } = config;
  return {
    kind: 'serial',
    device,
    endpoints: eids?.length ?? endpoints ?? 1,
    eids,
    tagsFor: (eid) => tagsOf(eid).length,
    open: async (events) => new SerialLink(await openStream(config), localEid, events),
  };
}
