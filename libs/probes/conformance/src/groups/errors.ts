import { withMic } from '@vssd/nvme-mi';
import { must } from '../assertions';
import type { Check } from '../check';
import type { Endpoint } from '../endpoint';
import {
  admin,
  byte,
  command,
  dataStructure,
  getSetting,
  healthPoll,
  identify,
  mustRefuse,
} from '../messages';

const BAD_MIC = 0x0010;
const KEEP_ALIVE = 0x18;

type Request = (endpoint: Endpoint) => Buffer | Promise<Buffer>;

/** A check that a request gets a status, and for 04h the location of the field at fault. */
function refused(id: string, title: string, request: Request, status: number, at?: number): Check {
  return {
    id,
    title,
    each: 'endpoint',
    changes: ['mistakes'],
    async run({ endpoint }) {
      mustRefuse(await endpoint.exchange(await request(endpoint)), status, at);
    },
  };
}

const identifyPart =
  (offset: number, length: number): Request =>
  async (endpoint) =>
    identify(await endpoint.firstController(), offset, length);

async function unknownController(endpoint: Endpoint): Promise<number> {
  const ids = await endpoint.controllerIds();
  let id = 0xffef;
  while (ids.includes(id)) id--;
  return id;
}

export const ERRORS: Check[] = [
  {
    id: 'bad-mic',
    title: 'A request with a wrong MIC is dropped, and Get State tells of it',
    each: 'endpoint',
    changes: ['mistakes', 'slots'],
    async run({ port, endpoint, defer }) {
      await endpoint.state({ clear: true });
      defer(() => endpoint.state({ clear: true }));
      const request = withMic(healthPoll());
      request[request.length - 1] = byte(request, request.length - 1) ^ 0xff;
      await port.mustIgnore(
        await port.link.send(endpoint.eid, request),
        'a request with a wrong MIC',
      );
      must(((await endpoint.state()) & BAD_MIC) !== 0, 'Get State does not have BMICE set');
    },
  },
  refused('reserved-opcode', 'A reserved opcode gets 03h', () => command(0xbf), 0x03),
  refused(
    'short-command',
    'A command that is cut short gets 05h',
    () => healthPoll().subarray(0, 12),
    0x05,
  ),
  refused(
    'stray-data',
    'Data on a command that takes none gets 05h',
    () => Buffer.concat([healthPoll(), Buffer.alloc(4)]),
    0x05,
  ),
  refused(
    'reserved-structure',
    'A reserved data structure type gets 04h',
    () => dataStructure(0xbf),
    0x04,
    11,
  ),
  refused(
    'reserved-setting',
    'A reserved configuration identifier gets 04h',
    () => getSetting(0xbf, 0),
    0x04,
    8,
  ),
  refused(
    'unknown-port',
    'Port Information for a port that does not exist gets 04h',
    async (endpoint) => dataStructure(1, { portId: (await endpoint.ports()).length & 0xff }),
    0x04,
    10,
  ),
  refused(
    'prohibited-admin',
    'An Admin command that is prohibited out of band gets 03h',
    async (endpoint) => admin(KEEP_ALIVE, await endpoint.firstController()),
    0x03,
  ),
  refused(
    'unknown-controller',
    'An Admin command for a controller that does not exist gets 04h',
    async (endpoint) => identify(await unknownController(endpoint), 0, 4),
    0x04,
    6,
  ),
  refused(
    'data-offset',
    'An offset that is no multiple of 4 gets 04h',
    identifyPart(2, 4),
    0x04,
    28,
  ),
  refused(
    'data-length',
    'A length that is no multiple of 4 gets 04h',
    identifyPart(0, 6),
    0x04,
    32,
  ),
];
