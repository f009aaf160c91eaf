import { ResetKind } from '@vssd/api';
import { Failure, must, mustBe, needs } from '../assertions';
import type { Check, Context } from '../check';
import type { Endpoint } from '../endpoint';
import {
  command,
  healthPoll,
  mustRefuse,
  primitive,
  Primitive,
  setFrequency,
  setMtu,
  Setting,
  SUBSYSTEM_INFORMATION,
  word,
} from '../messages';
import type { Port } from '../port';

const RESET = 0x07;
/** NSSRO of Get State. */
const RESET_OCCURRED = 0x4000;
const FIRMWARE_ACTIVATED = 0x0080;
/** The time that a reset gets to begin, before the port is asked whether it is back. */
const BEGIN_MS = 100;

/** Has the suite put back all that a reset takes: also on the other subsystems of a carrier. */
async function restoreAfterwards({ subject, defer }: Context): Promise<void> {
  const settings: [Endpoint, Buffer][] = [];
  for (const {
    endpoints: [first],
    link,
  } of subject.ports) {
    if (!first) continue;
    const { id } = await first.ownPort();
    settings.push([first, setMtu(id, await first.setting(Setting.mtu, id))]);
    if (link.kind === 'smbus')
      settings.push([first, setFrequency(id, (await first.setting(Setting.frequency, id)) & 0x0f)]);
  }
  if (subject.physical) {
    // A gateway that would refuse the way back must do so before the reset.
    for (const port of subject.ports) await port.assignAgain();
    for (const [endpoint, request] of settings) await endpoint.data(request);
  }
  const running = (await subject.controllers()).filter(({ enabled }) => enabled);
  defer(async () => {
    for (const { controllerId, subsystem } of running)
      await subject.drive.set({ enabled: true }, { controllerId, subsystem });
  });
  defer(async () => {
    await awaitPorts(subject.ports);
    for (const [endpoint, request] of settings) await endpoint.data(request);
  });
}

async function awaitPorts(ports: readonly Port[]): Promise<void> {
  for (const port of ports) if (port.endpoints.length > 0) await port.restoreAddressing();
}

/** Leaves each endpoint with what its reset must undo: a larger MTU, and a response to replay. */
async function mark(ports: readonly Port[]): Promise<void> {
  for (const { endpoints } of ports) {
    const [first] = endpoints;
    if (!first) continue;
    const { id, information } = await first.ownPort();
    await first.data(setMtu(id, word(information, 2)));
    for (const each of endpoints) await each.data(SUBSYSTEM_INFORMATION);
  }
}

async function mustBeReset(ports: readonly Port[]): Promise<void> {
  for (const each of ports.flatMap(({ endpoints }) => endpoints)) {
    const held = (await each.primitive(Primitive.replay)) & 1;
    must(held === 0, `${each.name} still has a response to replay, so it was not reset`);
    // Up to 1.2, an SMBus Reset only aborted the slots.
    if ((await each.version()) <= 102) continue;
    const { id } = await each.ownPort();
    mustBe(`the MTU of ${each.name}`, await each.setting(Setting.mtu, id), 64);
    if (each.link.kind === 'smbus')
      mustBe(
        `the frequency of ${each.name}`,
        (await each.setting(Setting.frequency, id)) & 0x0f,
        1,
      );
  }
}

async function mustBeUntouched(ports: readonly Port[]): Promise<void> {
  for (const each of ports.flatMap(({ endpoints }) => endpoints)) {
    const replay = primitive(Primitive.replay);
    const pending = await each.send(replay);
    const held = word(await each.response(replay, pending), 6) & 1;
    must(held === 1, `${each.name} has lost its last response, so it was reset too`);
    await each.response(SUBSYSTEM_INFORMATION, pending);
    const { id, information } = await each.ownPort();
    mustBe(`the MTU of ${each.name}`, await each.setting(Setting.mtu, id), word(information, 2));
  }
}

/** Makes a reset through the fleet's API, which must reach the `hit` ports and no others. */
async function mustReach(
  context: Context,
  hit: Port[],
  reset: Parameters<Context['subject']['reset']>[0],
) {
  const { subject, port } = context;
  needs(!subject.physical, "a gateway has no way to a drive's reset lines or registers");
  const all = subject.portsBeside(port);
  await restoreAfterwards(context);
  await mark(all);
  await subject.reset(reset);
  await awaitPorts(hit);
  await mustBeReset(hit);
  await mustBeUntouched(all.filter((each) => !hit.includes(each)));
}

async function needsResetCommand(endpoint: Endpoint): Promise<void> {
  needs(await endpoint.offers(RESET), 'the drive does not offer the Reset command');
}

export const RESETS: Check[] = [
  {
    id: 'reset-type',
    title: 'Reset with a reserved type gets 04h',
    each: 'port',
    // A drive that overlooks the type would reset.
    changes: ['mistakes', 'resets'],
    async run(context) {
      await needsResetCommand(context.endpoint);
      await restoreAfterwards(context);
      mustRefuse(await context.endpoint.exchange(command(RESET, 0xbf << 24)), 0x04, 11);
    },
  },
  {
    id: 'subsystem-reset',
    title: 'The Reset command gets no response, resets every endpoint, and sets NSSRO in each',
    each: 'port',
    changes: ['resets', 'settings', 'slots'],
    async run(context) {
      const { subject, port, endpoint } = context;
      await needsResetCommand(endpoint);
      const ports = subject.portsBeside(port);
      const endpoints = ports.flatMap((each) => each.endpoints);
      await restoreAfterwards(context);
      for (const each of endpoints) await each.state({ clear: true });
      await mark(ports);

      const answer = await port.link.receive(await endpoint.send(command(RESET)), BEGIN_MS);
      must(answer === undefined || answer[4] === 0x01, 'the Reset command was answered');
      const end = subject.clock.now() + subject.timeoutMs;
      // Only the flag tells that the reset has happened, and it may strike between two requests.
      const happened = async (each: Endpoint): Promise<boolean> =>
        ((await each.state()) & RESET_OCCURRED) !== 0 ||
        (word(await each.data(healthPoll()), 4) & FIRMWARE_ACTIVATED) !== 0;
      for (;;) {
        try {
          await awaitPorts(ports);
          must(
            await happened(endpoint),
            'Get State does not have NSSRO set after the Reset command',
          );
          break;
        } catch (error) {
          if (!(error instanceof Failure) || subject.clock.now() >= end) throw error;
          await subject.clock.sleep(BEGIN_MS);
        }
      }
      await awaitPorts(ports);
      // A poll has left a response to replay, if the reset activated firmware.
      if (((await endpoint.state()) & RESET_OCCURRED) === 0)
        await endpoint.primitive(Primitive.abort);
      await mustBeReset(ports);
      for (const each of endpoints)
        must(await happened(each), `${each.name} does not have NSSRO set`);
    },
  },
  {
    id: 'smbus-reset',
    title: 'A clock held low resets the endpoints of the SMBus port, and no others',
    each: 'port',
    transport: 'smbus',
    changes: ['resets', 'settings', 'slots'],
    async run(context) {
      needs(!context.subject.sharesBus, 'it would reset the other drives of the backplane');
      // On a carrier it reaches the subsystem that the mux connects, which is the one last asked.
      await mustReach(context, [context.port], { kind: ResetKind.RESET_KIND_SMBUS });
    },
  },
  {
    id: 'pcie-reset',
    title: 'A Conventional Reset resets the endpoints of its port, and no others',
    each: 'port',
    transport: 'pcie',
    changes: ['resets', 'settings', 'slots'],
    run: (context) =>
      mustReach(context, [context.port], {
        kind: ResetKind.RESET_KIND_PCIE,
        port: context.port.name,
      }),
  },
  {
    id: 'controller-reset',
    title: 'A Controller Level Reset resets no endpoint',
    each: 'port',
    changes: ['resets', 'settings', 'slots'],
    async run(context) {
      const { subject, port, endpoint } = context;
      const scope = {
        controllerId: await endpoint.firstController(),
        subsystem: subject.subsystemOf(port),
      };
      await mustReach(context, [], { kind: ResetKind.RESET_KIND_CONTROLLER, ...scope });
    },
  },
];
