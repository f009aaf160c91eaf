import { withMic, withoutMic } from '@vssd/nvme-mi';
import { hexNumber } from '@vssd/wire';
import { Failure, must, mustBe, mustHaveLength, needs } from './assertions';
import type { PortConnection, Pending } from './port-connection';
import {
  byte,
  dataStructure,
  getSetting,
  inSlot,
  mustSucceed,
  primitive,
  Primitive,
  SUBSYSTEM_INFORMATION,
  word,
} from './messages';

const MORE_PROCESSING = 0x01;
export const PORT_TYPE = { pcie: 1, smbus: 2 };

/** One Management Endpoint, spoken to in NVMe-MI messages. They go and come without their MIC. */
export class Endpoint {
  /** How many More Processing Required responses it has sent. */
  announcements = 0;

  constructor(
    readonly name: string,
    readonly eid: number,
    readonly link: PortConnection,
  ) {}

  send(request: Buffer): Promise<Pending> {
    return this.link.send(this.eid, withMic(request));
  }

  /** The final response to a request, whose envelope must be right. */
  async response(request: Buffer, pending: Pending): Promise<Buffer> {
    const next = async (extraMs: number): Promise<Buffer> => {
      const response = withoutMic(await this.link.response(pending, extraMs));
      must(response !== undefined, 'the response has a wrong Message Integrity Check');
      must(response.length >= 8, 'the response is shorter than 8 bytes and a MIC');
      mustBe('the message type', response[0], 0x84);
      mustBe('the byte with ROR, NMIMT and CSI', byte(response, 1) & 0xf9, byte(request, 1) | 0x80);
      return response;
    };
    const first = await next(0);
    if (first[4] !== MORE_PROCESSING) return first;
    this.announcements++;
    must((byte(request, 1) & 0x78) !== 0, 'a Control Primitive got More Processing Required');
    const second = await next(word(first, 6) * 100);
    must(second[4] !== MORE_PROCESSING, 'More Processing Required came twice for one command');
    return second;
  }

  async exchange(request: Buffer): Promise<Buffer> {
    return this.response(request, await this.send(request));
  }

  /** The data of an NVMe-MI command that must succeed. */
  async data(request: Buffer): Promise<Buffer> {
    return mustSucceed(await this.exchange(request)).subarray(8);
  }

  /** The data of an Admin command that must succeed. */
  async adminData(request: Buffer): Promise<Buffer> {
    const response = mustSucceed(await this.exchange(request));
    must(response.length >= 20, 'the response ends before its completion dwords');
    const status = (word(response, 18) >> 1) & 0x7ff;
    must(status === 0, `the command failed with NVMe status ${hexNumber(status, 3)}`);
    return response.subarray(20);
  }

  /** The result of a Control Primitive that must succeed. */
  async primitive(opcode: number, { slot = 0, parameter = 0, tag = 0x5a } = {}): Promise<number> {
    const response = mustSucceed(
      await this.exchange(inSlot(slot, primitive(opcode, parameter, tag))),
    );
    mustHaveLength('the response, without its MIC,', response, 8);
    mustBe("the primitive's tag", response[5], tag);
    return word(response, 6);
  }

  state({ slot = 0, clear = false } = {}): Promise<number> {
    return this.primitive(Primitive.getState, { slot, parameter: Number(clear) });
  }

  async setting(id: number, portId: number): Promise<number> {
    return word(mustSucceed(await this.exchange(getSetting(id, portId))), 5);
  }

  /** Such as 102 for NVMe-MI 1.2. */
  async version(): Promise<number> {
    const information = await this.data(SUBSYSTEM_INFORMATION);
    return byte(information, 1) * 100 + byte(information, 2);
  }

  async needsVersion2(rule: string): Promise<void> {
    needs((await this.version()) > 102, `${rule} came after NVMe-MI 1.2`);
  }

  /** The Port Information of every port, by Port Identifier. */
  async ports(): Promise<Buffer[]> {
    const last = byte(await this.data(SUBSYSTEM_INFORMATION), 0);
    const ports = [];
    for (let portId = 0; portId <= last; portId++)
      ports.push(await this.data(dataStructure(1, { portId })));
    return ports;
  }

  /** Its own port. No command names that, so `pcie1` is taken to be the second PCIe port. */
  async ownPort(): Promise<{ id: number; information: Buffer }> {
    const { kind, name } = this.link;
    const alike = [...(await this.ports()).entries()].filter(
      ([, [type]]) => type === PORT_TYPE[kind],
    );
    const found = name.endsWith('pcie1') ? alike.at(-1) : alike[0];
    if (!found) throw new Failure(`Port Information lists no port of the kind of ${name}`);
    return { id: found[0], information: found[1] };
  }

  async controllerIds(): Promise<number[]> {
    const list = await this.data(dataStructure(2));
    const length = word(list, 0);
    must(list.length >= 2 + 2 * length, `the list is too short for its ${length} controllers`);
    return Array.from({ length }, (_, index) => word(list, 2 + 2 * index));
  }

  async firstController(): Promise<number> {
    const [id] = await this.controllerIds();
    needs(id !== undefined, 'the subsystem has no controller');
    return id;
  }

  /** Whether the list of optional commands has this NVMe-MI command. */
  async offers(opcode: number): Promise<boolean> {
    const list = await this.data(dataStructure(4, { controllerId: await this.firstController() }));
    const entries = Array.from({ length: word(list, 0) }, (_, index) => word(list, 2 + 2 * index));
    return entries.some((entry) => (entry & 0xff78) === ((opcode << 8) | 0x08));
  }
}
