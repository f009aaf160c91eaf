import type { CommandSet } from '@vssd/catalog';
import * as mi from '@vssd/nvme-mi';
import { MAX_CONTROLLERS, MAX_VPD_BYTES } from '@vssd/spec';
import { SMALLEST_VPD_BYTES } from '@vssd/vpd';
import { nameOfCode } from '@vssd/wire';
import { commandName, ENCLOSURE_FIELDS, vpdFields } from './layouts';
import { type Questions, Refusal } from './questions';
import { readController, readNamespaces } from './read-controller';
import { PartName } from './reading';

const MAX_PAGE_BYTES = 4096;
/** The rest of the status word tells of events, and of who has polled since. */
const LIVE_STATUS =
  mi.ControllerStatus.ready | mi.ControllerStatus.fatal | mi.ControllerStatus.shutdown;

async function readPorts(questions: Questions, count: number): Promise<void> {
  const { portNames } = questions.reading;
  for (let portId = 0; portId < count; portId++) {
    const question = questions.structure({ type: mi.DataStructure.port, portId });
    const kind =
      nameOfCode(mi.PortType, (await question.catch(() => undefined))?.[0] ?? 0) ?? 'inactive';
    const earlier = portNames.filter((name) => name.startsWith(kind)).length;
    const name = kind === 'smbus' && earlier === 0 ? kind : `${kind}${earlier}`;
    portNames.push(name);
    const { fields } = kind === 'smbus' ? mi.SmbusPortInformation : mi.PciePortInformation;
    await questions.note(PartName.port(name), question, fields);
  }
  const ids = Object.fromEntries(portNames.map((name, id) => [name, String(id)]));
  questions.reading.setFacts('port identifiers', ids);
}

async function readHealth(questions: Questions): Promise<void> {
  const poll = questions.command(mi.MiOpcode.subsystemHealthPoll, mi.SubsystemPollRequest.encode());
  const health = await questions.note(PartName.health, poll, mi.SubsystemHealthData.fields);
  if (health && health.length >= mi.SubsystemHealthData.size) {
    const status =
      mi.SubsystemHealthData.fields.status.read(health) & ~mi.SubsystemStatus.eventFailed;
    mi.SubsystemHealthData.write(health, { status, compositeFlags: 0 });
  }

  const kinds = {
    all: true,
    plainFunctions: true,
    physicalFunctions: true,
    virtualFunctions: true,
  };
  for (const [index, { id }] of questions.reading.controllers.entries()) {
    const request = mi.ControllerPollRequest.encode({ ...kinds, startControllerId: id });
    const question = questions.command(mi.MiOpcode.controllerHealthPoll, request);
    const { fields, size } = mi.ControllerHealthData;
    const entry = await questions.note(PartName.controllerHealth(index), question, fields);
    if (!entry || entry.length < size) continue;
    mi.ControllerHealthData.write(entry, {
      status: fields.status.read(entry) & LIVE_STATUS,
      changedFlags: 0,
    });
  }
}

async function readCommands(questions: Questions, controllerId: number): Promise<void> {
  const question = questions.structure({ type: mi.DataStructure.optionalCommands, controllerId });
  const list = await questions.note(PartName.commands, question);
  if (!list) return;
  const { size } = mi.CommandListEntry;
  // It has the layout of a controller list.
  const names = (mi.decodeControllerList(list) ?? []).map((_, index) => {
    const { kind, opcode } = mi.CommandListEntry.decode(list, (index + 1) * size);
    const set = nameOfCode(mi.MessageKind, kind);
    return commandName(
      set === 'event' ? undefined : (set satisfies CommandSet | undefined),
      opcode,
    );
  });
  questions.reading.setFacts(
    PartName.commands,
    Object.fromEntries(names.map((name) => [name, 'supported'])),
  );
}

/** No command gives the size of the VPD, so it is read until the drive refuses. */
async function vpdImage(questions: Questions): Promise<Buffer> {
  const blocks: Buffer[] = [];
  for (let offset = 0; offset < MAX_VPD_BYTES; offset += SMALLEST_VPD_BYTES) {
    try {
      const request = mi.VpdRequest.encode({ offset, length: SMALLEST_VPD_BYTES });
      const block = await questions.command(mi.MiOpcode.vpdRead, request);
      if (block.length !== SMALLEST_VPD_BYTES) throw new Refusal(`${block.length} bytes`);
      blocks.push(block);
    } catch (error) {
      if (offset > 0 && error instanceof Refusal) break;
      throw error;
    }
  }
  return Buffer.concat(blocks);
}

/** Reads all that NVMe-MI tells of a subsystem, and the given vendor log pages besides. */
export async function readSubsystem(
  questions: Questions,
  extraPages: readonly number[],
): Promise<void> {
  const { reading } = questions;
  const information = await questions.require(
    PartName.subsystem,
    questions.structure({ type: mi.DataStructure.subsystem }),
    mi.SubsystemInformation.fields,
  );
  await readPorts(questions, mi.SubsystemInformation.decode(information).portsLessOne + 1);

  const list = await questions.require(
    PartName.controllers,
    questions.structure({ type: mi.DataStructure.controllerList }),
  );
  const ids = mi.decodeControllerList(list);
  const first = ids?.[0];
  if (!ids || first === undefined) throw new Error('the controller list is empty, or cut short');
  if (ids.length > MAX_CONTROLLERS)
    reading.unread.set(
      `controller ${MAX_CONTROLLERS} and the rest`,
      `at most ${MAX_CONTROLLERS} are read`,
    );
  reading.controllers.push(...ids.slice(0, MAX_CONTROLLERS).map((id) => ({ id, nsids: [] })));

  await readHealth(questions);
  await readCommands(questions, first);
  await questions.note(PartName.vpd, vpdImage(questions), vpdFields);
  for (const index of reading.controllers.keys())
    await readController(questions, index, extraPages);
  await readNamespaces(questions);

  if (mi.IdentifyControllerData.fields.enclosure.read(reading.bytes(PartName.identify(0)))) {
    const request = mi.SesRequest.encode({
      page: mi.SesPage.configuration,
      length: MAX_PAGE_BYTES,
    });
    await questions.note(
      PartName.enclosure,
      questions.command(mi.MiOpcode.sesReceive, request),
      ENCLOSURE_FIELDS,
    );
  }
}
