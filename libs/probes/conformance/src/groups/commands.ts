import { must, mustBe, mustEqual, mustHaveLength, needs } from '../assertions';
import type { Check } from '../check';
import { type Endpoint, PORT_TYPE } from '../endpoint';
import {
  admin,
  byte,
  command,
  controllerPoll,
  dataStructure,
  healthPoll,
  identify,
  inSlot,
  mustRefuse,
  mustSucceed,
  SUBSYSTEM_INFORMATION,
  word,
} from '../messages';
import { Control } from '../port';

const BUFFER_READ = 0x0a;
const RESPONSE_LIMIT_MS = 100;
const TIMING_TRIES = 5;

/** A data structure, whose length the response must state. */
async function structure(endpoint: Endpoint, request: Buffer, length?: number): Promise<Buffer> {
  const response = mustSucceed(await endpoint.exchange(request));
  const data = response.subarray(8);
  if (length === undefined) {
    must(word(response, 5) <= data.length, 'the stated length is more than the data');
    must(data.length >= 2 + 2 * word(data, 0), 'the list is too short for its count');
  } else {
    mustHaveLength('the structure', data, length);
    mustBe('the stated length', word(response, 5), length);
  }
  return data;
}

const isAscending = (ids: number[]): boolean => ids.every((id, at) => id > (ids[at - 1] ?? -1));

export const COMMANDS: Check[] = [
  {
    id: 'subsystem-information',
    title: 'Subsystem Information comes through both slots, with SRE set after version 1.2',
    each: 'endpoint',
    async run({ endpoint }) {
      const information = await structure(endpoint, SUBSYSTEM_INFORMATION, 32);
      const other = await structure(endpoint, inSlot(1, SUBSYSTEM_INFORMATION), 32);
      mustEqual('the answer of slot 1', other, information);
      must(byte(information, 1) > 0, 'the major version is 0');
      if ((await endpoint.version()) > 102) mustBe('SRE', byte(information, 3) & 1, 1);
    },
  },
  {
    id: 'port-information',
    title: 'Port Information describes every port, and the one in use has an MTU',
    each: 'endpoint',
    async run({ port, endpoint }) {
      for (const portId of (await endpoint.ports()).keys()) {
        const information = await structure(endpoint, dataStructure(1, { portId }), 32);
        const [type, mtu] = [byte(information, 0), word(information, 2)];
        must(type <= PORT_TYPE.smbus, `port ${portId} has the reserved type ${type}`);
        const fits = mtu === 0 || (mtu >= 64 && (type !== PORT_TYPE.smbus || mtu <= 250));
        must(fits, `port ${portId} has a largest MTU of ${mtu}`);
      }
      const { information } = await endpoint.ownPort();
      must(word(information, 2) !== 0, 'the port in use says that it has no MCTP');
      const { route } = port.link.bus;
      if (port.link.kind === 'smbus' && !port.around.physical)
        mustBe("the endpoint's address", byte(information, 10) & 0xfe, route.address << 1);
    },
  },
  {
    id: 'controllers',
    title: 'The Controller List ascends from the id asked for, and each entry has its information',
    each: 'endpoint',
    async run({ endpoint }) {
      const ids = await endpoint.controllerIds();
      must(isAscending(ids), 'the list does not ascend');
      const ports = await endpoint.ports();
      for (const controllerId of ids) {
        const [portId = 0] = await structure(endpoint, dataStructure(3, { controllerId }), 32);
        must(
          portId < ports.length,
          `controller ${controllerId} is on port ${portId}, which does not exist`,
        );
      }
      const last = ids.at(-1);
      if (last === undefined) return;
      const rest = await structure(endpoint, dataStructure(2, { controllerId: last }));
      mustBe('the count from the last id on', word(rest, 0), 1);
      mustBe('its entry', word(rest, 2), last);
    },
  },
  {
    id: 'optional-commands',
    title: 'The list of optional commands has no mandatory NVMe-MI command',
    each: 'endpoint',
    async run({ endpoint }) {
      await structure(
        endpoint,
        dataStructure(4, { controllerId: await endpoint.firstController() }),
      );
      for (const opcode of [0x00, 0x01, 0x02, 0x03, 0x04])
        must(!(await endpoint.offers(opcode)), `opcode ${opcode} is listed`);
    },
  },
  {
    id: 'subsystem-health',
    title: 'The subsystem health poll gives 8 bytes, with a temperature that is not reserved',
    each: 'endpoint',
    async run({ endpoint }) {
      const health = await endpoint.data(healthPoll());
      mustHaveLength('the health structure', health, 8);
      const temperature = byte(health, 2);
      must(
        temperature < 0x82 || temperature > 0xc3,
        `the temperature has the reserved code ${temperature}`,
      );
    },
  },
  {
    id: 'controller-health',
    title:
      'The controller health poll gives every controller in order, and none if no kind is included',
    each: 'endpoint',
    async run({ endpoint }) {
      const ids = (await endpoint.controllerIds()).slice(0, 255);
      const response = mustSucceed(await endpoint.exchange(controllerPoll()));
      mustBe('the number of entries', response[7], ids.length);
      mustHaveLength('the data', response.subarray(8), 16 * ids.length);
      for (const [index, id] of ids.entries()) {
        mustBe(`the id in entry ${index}`, word(response, 8 + 16 * index), id);
        must(byte(response, 15 + 16 * index) <= 100, `controller ${id} has over 100 % of spare`);
      }
      const none = mustSucceed(await endpoint.exchange(command(0x02, 0x80fe0000)));
      mustBe('the number of entries with no kind included', none[7], 0);
    },
  },
  {
    id: 'identify',
    title: 'Identify Controller names the controller and the kind of port in use, whole or in part',
    each: 'endpoint',
    async run({ port, endpoint }) {
      const id = await endpoint.firstController();
      const whole = await endpoint.adminData(identify(id, 0, 4096));
      mustHaveLength('the structure', whole, 4096);
      mustBe('the controller id', word(whole, 78), id);
      const texts = whole.subarray(4, 72);
      const shown = texts.toString('latin1');
      must(
        /^[ -~]*$/.test(shown),
        `the serial number, model and firmware are not all ASCII: "${shown}"`,
      );
      const bit = { smbus: 1, pcie: 2 }[port.link.kind];
      must(
        (byte(whole, 255) & bit) !== 0,
        'byte 255 (MEC) denies an endpoint on this kind of port',
      );
      mustEqual('the part from byte 4', await endpoint.adminData(identify(id, 4, 68)), texts);
    },
  },
  {
    id: 'smart-log',
    title: 'The SMART log can be read',
    each: 'endpoint',
    async run({ endpoint }) {
      const id = await endpoint.firstController();
      needs(
        byte(await endpoint.adminData(identify(id, 252, 4)), 1) !== 2,
        'an enclosure need not have it',
      );
      const request = admin(0x02, id, { nsid: 0xffffffff, length: 512, cdw10: 0x007f8002 });
      const log = await endpoint.adminData(request);
      mustHaveLength('the log', log, 512);
      must(byte(log, 3) <= 100, 'the available spare is over 100 %');
    },
  },
  {
    id: 'buffer',
    title: 'A Management Endpoint Buffer is as large as Port Information says',
    each: 'endpoint',
    async run({ endpoint }) {
      const { information } = await endpoint.ownPort();
      const size = word(information, 4) + word(information, 6) * 0x10000;
      needs(size > 0, 'the port has no buffer');
      const end = await endpoint.exchange(command(BUFFER_READ, size - 2, 1));
      needs(end[4] !== 0x22, 'a sanitize has cleared the buffer');
      mustHaveLength('the data', mustSucceed(end).subarray(8), 1);
      mustRefuse(await endpoint.exchange(command(BUFFER_READ, size, 0x0001)), 0x04, 8);
    },
  },
  {
    id: 'link-status',
    title: 'A PCIe port that carries the request reports a link',
    each: 'port',
    transport: 'pcie',
    async run({ endpoint }) {
      const { information } = await endpoint.ownPort();
      mustBe('the port type', information[0], PORT_TYPE.pcie);
      must(
        byte(information, 10) !== 0 && byte(information, 12) !== 0,
        'the speed or the width is 0',
      );
    },
  },
  {
    id: 'response-time',
    title: 'A poll is answered, or announced with More Processing Required, in 100 ms',
    each: 'endpoint',
    async run({ subject: { clock }, port, endpoint }) {
      const timed = async (work: () => Promise<unknown>): Promise<number> => {
        const start = clock.now();
        await work();
        return clock.now() - start;
      };
      // The way there and back is not the drive's time, and a busy machine only ever adds to it.
      let least = Infinity;
      for (let tries = 0; tries < TIMING_TRIES && least > RESPONSE_LIMIT_MS; tries++) {
        const { announcements } = endpoint;
        const poll = await timed(() => endpoint.data(healthPoll()));
        if (endpoint.announcements > announcements) return;
        least = Math.min(least, poll - (await timed(() => port.ask(endpoint.eid, Control.getEid))));
      }
      must(
        least <= RESPONSE_LIMIT_MS,
        `the fastest of ${TIMING_TRIES} polls took ${Math.round(least)} ms, unannounced`,
      );
    },
  },
];
