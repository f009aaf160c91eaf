import { must, mustBe, mustEqual, needs } from '../assertions';
import type { Check, Context } from '../check';
import {
  byte,
  inSlot,
  mustRefuse,
  mustSucceed,
  PAUSED,
  primitive,
  Primitive,
  SUBSYSTEM_INFORMATION,
} from '../messages';

const SLOTS = [0, 1];
/** Bits 14:3 of the Management Endpoint State. */
const ERROR_FLAGS = 0x7ff8;

/** Sends a command to an endpoint that is to hold its response back, and then resumes it. */
async function mustHoldUntilResume({ port, endpoint }: Context, request: Buffer): Promise<void> {
  const pending = await endpoint.send(request);
  await port.mustIgnore(pending, 'a command to a paused endpoint');
  must(((await endpoint.state()) & PAUSED) !== 0, 'Get State does not have the Pause flag set');
  await endpoint.primitive(Primitive.resume);
  mustSucceed(await endpoint.response(request, pending));
  mustBe('the Pause flag after Resume', (await endpoint.state()) & PAUSED, 0);
}

export const PRIMITIVES: Check[] = [
  {
    id: 'get-state',
    title: 'Get State repeats its tag, and finds both slots idle',
    each: 'endpoint',
    async run({ endpoint }) {
      for (const slot of SLOTS) {
        const state = await endpoint.primitive(Primitive.getState, { slot, tag: 0xc3 + slot });
        mustBe(`the state of slot ${slot}`, state & 3, 0);
      }
    },
  },
  {
    id: 'clear-state',
    title: 'Get State clears the error flags when it is asked to',
    each: 'endpoint',
    changes: ['mistakes', 'slots'],
    async run({ port, endpoint }) {
      // With a MIC of zeros, it sets a flag.
      await port.link.send(endpoint.eid, Buffer.concat([SUBSYSTEM_INFORMATION, Buffer.alloc(4)]));
      must(
        ((await endpoint.state({ clear: true })) & ERROR_FLAGS) !== 0,
        'a wrong MIC set no flag',
      );
      mustBe('the word of error flags', (await endpoint.state()) & ERROR_FLAGS, 0);
    },
  },
  {
    id: 'abort-idle',
    title: 'Abort of an idle slot succeeds, and leaves nothing to replay',
    each: 'endpoint',
    changes: ['slots'],
    async run({ endpoint }) {
      for (const slot of SLOTS) {
        await endpoint.data(inSlot(slot, SUBSYSTEM_INFORMATION));
        mustBe('CPAS', (await endpoint.primitive(Primitive.abort, { slot })) & 3, 0);
        mustBe('RR', (await endpoint.primitive(Primitive.replay, { slot })) & 1, 0);
      }
    },
  },
  {
    id: 'replay',
    title: "Replay sends a slot's last response again",
    each: 'endpoint',
    changes: ['slots'],
    async run({ endpoint }) {
      for (const slot of SLOTS) {
        const request = inSlot(slot, SUBSYSTEM_INFORMATION);
        const first = await endpoint.exchange(request);
        const replay = inSlot(slot, primitive(Primitive.replay));
        const pending = await endpoint.send(replay);
        mustBe('RR', byte(mustSucceed(await endpoint.response(replay, pending)), 6) & 1, 1);
        mustEqual('the replayed response', await endpoint.response(request, pending), first);
      }
    },
  },
  {
    id: 'replay-offset',
    title: 'Replay from beyond the last packet gets 04h',
    each: 'endpoint',
    changes: ['slots'],
    async run({ endpoint }) {
      await endpoint.data(SUBSYSTEM_INFORMATION);
      mustRefuse(await endpoint.exchange(primitive(Primitive.replay, 5)), 0x04, 6);
    },
  },
  {
    id: 'pause',
    title: 'Pause holds a response back until Resume',
    each: 'endpoint',
    changes: ['slots'],
    async run(context) {
      const { endpoint, defer } = context;
      await endpoint.needsVersion2('pausing an idle endpoint');
      // A gateway that would refuse this must do so before the endpoint is paused.
      await endpoint.primitive(Primitive.resume);
      defer(() => endpoint.primitive(Primitive.resume));
      mustBe('the result of Pause', await endpoint.primitive(Primitive.pause), 3);
      await mustHoldUntilResume(context, SUBSYSTEM_INFORMATION);
    },
  },
  {
    id: 'auto-pause',
    title: 'A command with CIAP pauses the endpoint, where the port says that it can',
    each: 'endpoint',
    changes: ['slots'],
    async run(context) {
      const { endpoint, defer } = context;
      await endpoint.needsVersion2('auto-pause');
      needs(
        (byte((await endpoint.ownPort()).information, 1) & 1) === 1,
        'the port has no auto-pause',
      );
      await endpoint.primitive(Primitive.resume);
      defer(() => endpoint.primitive(Primitive.resume));
      await mustHoldUntilResume(context, Buffer.from(SUBSYSTEM_INFORMATION).fill(0x02, 2, 3));
    },
  },
  {
    id: 'resume-slot',
    title: 'Resume for slot 1 gets 04h',
    each: 'endpoint',
    changes: ['mistakes'],
    async run({ endpoint }) {
      await endpoint.needsVersion2('one Pause flag for both slots');
      mustRefuse(await endpoint.exchange(inSlot(1, primitive(Primitive.resume))), 0x04, 1);
    },
  },
  {
    id: 'reserved-primitive',
    title: 'A reserved Control Primitive gets 03h',
    each: 'endpoint',
    changes: ['mistakes'],
    async run({ endpoint }) {
      mustRefuse(await endpoint.exchange(primitive(0xef)), 0x03);
    },
  },
];
