import { must, mustBe, mustEqual, needs } from '../assertions';
import type { Check, Context } from '../check';
import type { Endpoint } from '../endpoint';
import {
  command,
  controllerPoll,
  dataStructure,
  healthPoll,
  mustSucceed,
  PAUSED,
  primitive,
  Primitive,
  Setting,
  SUBSYSTEM_INFORMATION,
  TEMPERATURE_CHANGED,
  word,
} from '../messages';

/** Bits 12:0 of Health Status Change. */
const EVERY_FLAG = 0x1fff;

type Flags = (endpoint: Endpoint) => Promise<number>;
const composite: Flags = async (endpoint) => word(await endpoint.data(healthPoll()), 4);
/** CTEMP of any controller. Up to 1.2, only the poll's filter shows a controller's flags. */
const changed: Flags = async (endpoint) =>
  (await endpoint.data(command(0x02, 0x07fe0000, 0x02))).length > 0 ? TEMPERATURE_CHANGED : 0;

function siblings({ subject, endpoint }: Context): [Endpoint, ...Endpoint[]] {
  const [first, ...rest] = subject.siblingsOf(endpoint);
  needs(first !== undefined, 'no other endpoint of the subsystem can be reached');
  return [first, ...rest];
}

/** Moves a virtual drive's temperature, which must raise CTEMP at every endpoint. */
async function raiseFlags({ subject, port, defer }: Context, all: Endpoint[], read: Flags) {
  const subsystem = subject.subsystemOf(port);
  const controller = (await subject.controllers()).find(
    (each) => each.subsystem === (subsystem ?? 0),
  );
  if (!controller) return;
  const { controllerId, temperatureCelsius: before } = controller;
  const heat = (temperatureCelsius: number) =>
    subject.drive.set({ temperatureCelsius }, { controllerId, subsystem });
  // A composite flag rises only with the controller's own.
  for (const each of all) await each.data(controllerPoll(true));
  defer(() => heat(before));
  await heat(before > 0 ? before - 1 : before + 1);
  for (const each of all)
    must(
      ((await read(each)) & TEMPERATURE_CHANGED) !== 0,
      `a new temperature did not set CTEMP at ${each.name}`,
    );
}

function ownFlags(id: string, what: string, clear: Buffer, read: Flags): Check {
  return {
    id,
    title: `${what} clears the flags of the endpoint that was asked, and of no other`,
    each: 'endpoint',
    changes: ['flags'],
    async run(context) {
      const { subject, port, endpoint } = context;
      const others = siblings(context);
      // Several endpoints on one port came together with this rule.
      if (subject.portsBeside(port).every(({ endpoints }) => endpoints.length <= 1))
        await endpoint.needsVersion2('a health status for each endpoint');
      await raiseFlags(context, [endpoint, ...others], read);

      const own = await read(endpoint);
      const before = new Map<Endpoint, number>();
      for (const other of others) before.set(other, (await read(other)) & own);
      needs(
        [...before.values()].some(Boolean),
        'no flag is set at two endpoints, and none can be raised from here',
      );
      await endpoint.data(clear);
      for (const [other, flags] of before) {
        const kept = ((await read(other)) & flags) === flags;
        must(kept, `clearing the flags of ${endpoint.name} cleared those of ${other.name}`);
      }
      // A real drive may raise a flag again at any moment.
      if (!subject.physical) mustBe('its own word of flags', await read(endpoint), 0);
    },
  };
}

export const INDEPENDENCE: Check[] = [
  ownFlags('subsystem-poll', 'The subsystem health poll', healthPoll(true), composite),
  ownFlags('controller-poll', 'The controller health poll', controllerPoll(true), changed),
  ownFlags(
    'status-change',
    'Health Status Change',
    command(0x03, Setting.healthStatusChange, EVERY_FLAG),
    composite,
  ),
  {
    id: 'own-pause',
    title: 'Pausing one endpoint leaves the others answering',
    each: 'endpoint',
    changes: ['slots'],
    async run(context) {
      const { endpoint, defer } = context;
      const others = siblings(context);
      await endpoint.primitive(Primitive.resume);
      defer(() => endpoint.primitive(Primitive.resume));
      await endpoint.primitive(Primitive.pause);
      for (const other of others) {
        mustBe(`the Pause flag of ${other.name}`, (await other.state()) & PAUSED, 0);
        await other.data(SUBSYSTEM_INFORMATION);
      }
    },
  },
  {
    id: 'own-slots',
    title: "A command and an Abort at one endpoint leave another's response to be replayed",
    each: 'endpoint',
    changes: ['slots'],
    async run(context) {
      const { endpoint } = context;
      const [other] = siblings(context);
      const first = await endpoint.exchange(SUBSYSTEM_INFORMATION);
      await other.data(dataStructure(1));
      await other.primitive(Primitive.abort);
      const replay = primitive(Primitive.replay);
      const pending = await endpoint.send(replay);
      mustBe('RR', word(mustSucceed(await endpoint.response(replay, pending)), 6) & 1, 1);
      mustEqual(
        'the replayed response',
        await endpoint.response(SUBSYSTEM_INFORMATION, pending),
        first,
      );
    },
  },
];
