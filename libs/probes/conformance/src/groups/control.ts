import { must, mustBe, mustEqual, mustHaveLength, needs } from '../assertions';
import type { Check } from '../check';
import { BROADCAST_EID } from '../port-connection';
import { byte } from '../messages';
import { Control } from '../port';

const RESERVED_COMMAND = 0xe0;
/** An MCTP message type that is not assigned. */
const RESERVED_TYPE = 0x6e;

export const CONTROL: Check[] = [
  {
    id: 'get-endpoint-id',
    title: 'Get Endpoint ID gives the EID in three bytes, under every tag',
    each: 'endpoint',
    async run({ port, endpoint: { eid } }) {
      for (let tag = 0; tag < 8; tag++) {
        const answer = await port.ask(eid, Control.getEid);
        mustHaveLength('the data', answer, 3);
        mustBe('the EID', answer[0], eid);
        must((byte(answer, 1) & 0x20) === 0, 'the endpoint type is a reserved one');
      }
    },
  },
  {
    id: 'uuid',
    title: 'Get Endpoint UUID gives the same 16 bytes each time',
    each: 'endpoint',
    async run({ port, endpoint: { eid } }) {
      const [completion] = await port.control(eid, Control.getUuid);
      needs(completion !== 0x05, 'the endpoint has no UUID, which a built-in device may lack');
      const uuid = await port.ask(eid, Control.getUuid);
      mustHaveLength('the UUID', uuid, 16);
      mustEqual('the second answer', await port.ask(eid, Control.getUuid), uuid);
    },
  },
  {
    id: 'versions',
    title: 'Get MCTP Version Support lists versions, and gives 80h for an unknown type',
    each: 'endpoint',
    async run({ port, endpoint: { eid } }) {
      for (const type of [0xff, 0x00, 0x04]) {
        const answer = await port.ask(eid, Control.getVersions, type);
        must(byte(answer, 0) > 0, `no version is listed for type ${type}`);
        mustHaveLength('the list', answer, 1 + 4 * byte(answer, 0));
      }
      const [completion] = await port.control(eid, Control.getVersions, RESERVED_TYPE);
      mustBe('the completion code', completion, 0x80);
    },
  },
  {
    id: 'message-types',
    title: 'Get Message Type Support lists NVMe-MI',
    each: 'endpoint',
    async run({ port, endpoint: { eid } }) {
      const answer = await port.ask(eid, Control.getTypes);
      mustHaveLength('the list', answer, 1 + byte(answer, 0));
      must(answer.includes(0x04, 1), 'type 04h is not listed');
    },
  },
  {
    id: 'unknown-command',
    title: 'An unknown control command gets 05h',
    each: 'endpoint',
    changes: ['mistakes'],
    async run({ port, endpoint: { eid } }) {
      mustBe('the completion code', (await port.control(eid, RESERVED_COMMAND))[0], 0x05);
    },
  },
  {
    id: 'control-length',
    title: 'A control request that is too short gets 03h',
    each: 'endpoint',
    changes: ['mistakes'],
    async run({ port, endpoint: { eid } }) {
      mustBe('the completion code', (await port.control(eid, Control.getVersions))[0], 0x03);
    },
  },
  {
    id: 'no-request',
    title: 'A datagram and a stray control response are not answered',
    each: 'endpoint',
    changes: ['mistakes'],
    async run({ port, endpoint: { eid } }) {
      const datagram = await port.link.send(eid, Buffer.of(0, 0xc1, Control.getEid));
      await port.mustIgnore(datagram, 'a datagram');
      const response = await port.link.send(eid, Buffer.of(0, 0x01, Control.getEid, 0));
      await port.mustIgnore(response, 'a response');
    },
  },
  {
    id: 'set-endpoint-id',
    title: 'Set Endpoint ID accepts an EID from its bus owner, and refuses 00h and FFh',
    each: 'port',
    changes: ['eids'],
    async run({ port, defer }) {
      const { eid } = port.addressing;
      needs(eid !== 0, 'the port has no EID');
      defer(() => port.restoreAddressing());
      const answer = await port.ask(0, Control.setEid, 0, eid);
      mustHaveLength('the data', answer, 3);
      mustBe('the assignment status', byte(answer, 0) & 0x30, 0);
      mustBe('the EID', answer[1], eid);
      for (const special of [0x00, BROADCAST_EID])
        mustBe('the completion code', (await port.control(0, Control.setEid, 0, special))[0], 0x02);
    },
  },
  {
    id: 'no-discovery',
    title: 'The discovery commands get 05h on SMBus',
    each: 'port',
    transport: 'smbus',
    changes: ['mistakes'],
    async run({ port }) {
      for (const command of [Control.prepareDiscovery, Control.discover])
        mustBe('the completion code', (await port.control(0, command))[0], 0x05);
    },
  },
  {
    id: 'discovery',
    title: 'Endpoint Discovery is answered from Prepare until Set Endpoint ID, and no longer',
    each: 'port',
    transport: 'pcie',
    changes: ['eids'],
    async run({ subject, port, defer }) {
      const { eid } = port.addressing;
      needs(!subject.physical, 'a broadcast would reach other devices');
      needs(eid !== 0, 'the port has no EID');
      const assign = () => port.ask(0, Control.setEid, 0, eid);
      defer(assign);
      await port.ask(BROADCAST_EID, Control.prepareDiscovery);
      mustBe('the EID after Prepare', (await port.ask(0, Control.getEid))[0], eid);
      await port.ask(BROADCAST_EID, Control.discover);
      await assign();
      const again = await port.link.send(BROADCAST_EID, Buffer.of(0, 0x80, Control.discover));
      await port.mustIgnore(again, 'Endpoint Discovery after Set Endpoint ID');
    },
  },
];
