import { withMic } from '@vssd/nvme-mi';
import { pec } from '@vssd/wire';
import { must, mustBe, needs } from '../assertions';
import type { Check, Context } from '../check';
import { OWN_EID, type Pending } from '../port-connection';
import { byte, identify, mustSucceed, Primitive, Setting, vpdRead } from '../messages';
import { Control } from '../port';

const [START, END, TAG_OWNER] = [0x80, 0x40, 0x08];
const WHOLE = START | END;
const GET_EID = Buffer.of(0, 0x80, Control.getEid);

function packet({ eid, tag }: Pending, flags: number, payload: Buffer, version = 1): Buffer {
  return Buffer.concat([Buffer.of(version, eid, OWN_EID, flags | TAG_OWNER | tag), payload]);
}

/** Takes a tag for packets that the suite builds itself. */
function begin({ subject, port, endpoint }: Context, eid = endpoint.eid): Pending {
  needs(
    !subject.physical,
    'a gateway joins packets into messages, so the drive would not see these',
  );
  return port.link.begin(eid);
}

/** Sends a request of two packets with these sequence numbers. */
async function sendInTwo(context: Context, first: number, second: number) {
  const request = identify(await context.endpoint.firstController(), 0, 4);
  const body = withMic(request);
  const pending = begin(context);
  await context.port.link.sendPackets([
    packet(pending, START | (first << 4), body.subarray(0, 64)),
    packet(pending, END | (second << 4), body.subarray(64)),
  ]);
  return { request, pending };
}

/** A check that one packet is dropped. */
function dropped(id: string, what: string, build: (pending: Pending) => Buffer): Check {
  return {
    id,
    title: `A packet ${what} is dropped`,
    each: 'endpoint',
    changes: ['mistakes'],
    async run(context) {
      const pending = begin(context);
      await context.port.link.sendPackets([build(pending)]);
      await context.port.mustIgnore(pending, `a packet ${what}`);
    },
  };
}

export const PACKETS: Check[] = [
  {
    id: 'fragments',
    title: 'A long response comes in packets of the MTU, in sequence',
    each: 'endpoint',
    async run({ subject, port, endpoint }) {
      needs(!subject.physical, "a gateway cuts the drive's messages into packets anew");
      const mtu = await endpoint.setting(Setting.mtu, (await endpoint.ownPort()).id);
      await endpoint.data(vpdRead(0, 256));
      const { packets } = port.link;
      const last = packets.slice(packets.findLastIndex((each) => byte(each, 3) & START));
      for (const [index, each] of last.entries()) {
        const size = each.length - 4;
        mustBe('the header version', byte(each, 0) & 0x0f, 1);
        const fits = index === last.length - 1 ? size <= mtu : size === mtu;
        must(fits, `packet ${index} has ${size} bytes, and the MTU is ${mtu}`);
      }
    },
  },
  {
    id: 'first-sequence',
    title: 'A request may start with any sequence number',
    each: 'endpoint',
    async run(context) {
      for (const first of [0, 1, 2, 3]) {
        const { request, pending } = await sendInTwo(context, first, (first + 1) % 4);
        mustSucceed(await context.endpoint.response(request, pending));
      }
    },
  },
  {
    id: 'sequence-gap',
    title: 'A request with a gap in its sequence is dropped',
    each: 'endpoint',
    changes: ['mistakes', 'slots'],
    async run(context) {
      const { pending } = await sendInTwo(context, 0, 2);
      context.defer(() => context.endpoint.primitive(Primitive.abort));
      await context.port.mustIgnore(pending, 'a request with a gap');
    },
  },
  dropped('header-version', 'of an unknown header version', (to) =>
    packet(to, WHOLE, GET_EID, 0x0e),
  ),
  dropped('no-start', 'that continues no message', (to) => packet(to, END, GET_EID)),
  {
    id: 'unknown-eid',
    title: 'A packet for another EID is dropped',
    each: 'port',
    changes: ['mistakes'],
    async run(context) {
      const { eid, pool } = context.port.addressing;
      let other = 0xfe;
      while (other === eid || pool.includes(other)) other--;
      const pending = begin(context, other);
      await context.port.link.sendPackets([packet(pending, WHOLE, GET_EID)]);
      await context.port.mustIgnore(pending, `a request for EID ${other}`);
    },
  },
  {
    id: 'bad-pec',
    title: 'A frame with a wrong PEC is dropped',
    each: 'port',
    transport: 'smbus',
    changes: ['mistakes'],
    async run(context) {
      const { port } = context;
      // This also sets any mux on the way.
      await port.ask(0, Control.getEid);
      const pending = begin(context);
      const body = packet(pending, WHOLE, GET_EID);
      const { address, route } = port.link.bus;
      const frame = Buffer.of(
        route.address << 1,
        0x0f,
        body.length + 1,
        (address << 1) | 1,
        ...body,
      );
      await port.link.transfer(Buffer.of(...frame, pec(frame) ^ 0xff));
      await port.mustIgnore(pending, 'a frame with a wrong PEC');
    },
  },
];
