import { LOG_PAGES, type LogPageDescriptor } from '@vssd/catalog';
import * as mi from '@vssd/nvme-mi';
import { CAPTURED_LOG_BYTES, MAX_NAMESPACES } from '@vssd/spec';
import { at, resized } from '@vssd/wire';
import { descriptorFields, IDENTIFY_FIELDS, logFields, NAMESPACE_FIELDS } from './layouts';
import type { Questions } from './questions';
import { PartName } from './reading';

// An Admin command that fails adds to the drive's error log. So nothing is tried out here: each
// command is one that an earlier answer has promised.

const NVME_1_1 = 0x0001_0100;
const NVME_1_3 = 0x0001_0300;

/** Whether one command reads all of a page and, as it retains events, leaves the drive as it was. */
const isCopyable = ({ readEffect, parameterSelects, bytes, bytesBy }: LogPageDescriptor): boolean =>
  (readEffect === 'none' || readEffect === 'ends-event') &&
  !parameterSelects &&
  (bytes === undefined ? bytesBy !== undefined : bytes <= mi.MAX_ADMIN_DATA_BYTES);

const COPYABLE_PAGES = new Map(LOG_PAGES.filter(isCopyable).map((page) => [page.id, page]));

async function readLogs(
  questions: Questions,
  index: number,
  identify: Buffer,
  extraPages: readonly number[],
) {
  const { reading } = questions;
  const identity = mi.IdentifyControllerData.decode(identify);
  const read = (page: number): Promise<Buffer | undefined> => {
    const known = COPYABLE_PAGES.get(page);
    const size = known?.bytes ?? CAPTURED_LOG_BYTES;
    const held = known?.bytesBy?.(identity) ?? size;
    const log = questions.log(at(reading.controllers, index).id, page, Math.min(held, size));
    return questions.note(
      PartName.log(index, page),
      log.then((bytes) => resized(bytes, size)),
      known && logFields(known),
    );
  };

  const list = identity.supportLogs ? await read(mi.LogPage.supportedPages) : undefined;
  const isListed = (page: number): boolean =>
    list !== undefined &&
    (mi.EffectsEntry.decode(list, page * mi.EffectsEntry.size).effects & mi.Effects.supported) !==
      0;
  const listed = Array.from({ length: 256 }, (_, page) => page).filter(
    (page) =>
      page > 0 && isListed(page) && (COPYABLE_PAGES.has(page) || page >= mi.FIRST_VENDOR_LOG_PAGE),
  );
  const promised = [...COPYABLE_PAGES.values()]
    .filter((page) => page.promisedBy?.(identity))
    .map(({ id }) => id);
  const pages = [...new Set([...(list ? listed : promised), ...extraPages])];
  for (const page of pages) await read(page);
  if (index === 0) reading.pages = pages;
}

export async function readController(
  questions: Questions,
  index: number,
  extraPages: readonly number[],
): Promise<void> {
  const controller = at(questions.reading.controllers, index);
  const { id: controllerId } = controller;
  const information = questions.structure({ type: mi.DataStructure.controller, controllerId });
  await questions.note(PartName.controller(index), information, mi.ControllerInformation.fields);

  const question = questions.identify(controllerId, mi.IdentifyStructure.controller);
  const identify = await questions.note(PartName.identify(index), question, IDENTIFY_FIELDS);
  if (!identify) return;
  await readLogs(questions, index, identify, extraPages);

  const { maxNamespaceId, version } = mi.IdentifyControllerData.decode(identify);
  if (maxNamespaceId === 0 || version < NVME_1_1) return;
  const name = PartName.namespaces(index);
  const list = await questions.note(
    name,
    questions.identify(controllerId, mi.IdentifyStructure.activeNamespaces),
  );
  if (!list) return;
  const { size, fields } = mi.NamespaceListEntry;
  const entries = Array.from({ length: list.length / size }, (_, entry) =>
    fields.nsid.read(list, entry * size),
  );
  controller.nsids = entries.filter((nsid) => nsid !== 0);
  questions.reading.setFacts(name, { active: controller.nsids.join(' ') || 'none' });
}

/** Those that some controller has attached. */
export async function readNamespaces(questions: Questions): Promise<void> {
  const { reading } = questions;
  const all = [...new Set(reading.controllers.flatMap(({ nsids }) => nsids))].sort((a, b) => a - b);
  reading.nsids = all.slice(0, MAX_NAMESPACES);
  if (all.length > MAX_NAMESPACES)
    reading.unread.set(
      `namespace ${at(all, MAX_NAMESPACES)} and the rest`,
      `at most ${MAX_NAMESPACES} are read`,
    );

  const { version } = mi.IdentifyControllerData.decode(reading.bytes(PartName.identify(0)));
  for (const nsid of reading.nsids) {
    const id = reading.controllers.find(({ nsids }) => nsids.includes(nsid))?.id ?? 0;
    const identify = (structure: number) => questions.identify(id, structure, nsid);
    await questions.note(
      PartName.namespace(nsid),
      identify(mi.IdentifyStructure.namespace),
      NAMESPACE_FIELDS,
    );
    if (version < NVME_1_3) continue;
    await questions.note(
      PartName.descriptors(nsid),
      identify(mi.IdentifyStructure.namespaceDescriptors),
      descriptorFields,
    );
  }
}
