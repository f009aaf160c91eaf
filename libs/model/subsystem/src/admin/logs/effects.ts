import { type LogPageDescriptor, LogPages } from '@vssd/catalog';
import { Effects, EffectsEntry, GetLogPageCommand, NVM_COMMAND_SET } from '@vssd/nvme-mi';
import type { Device } from '../../device';
import { isOffered } from '../../mi/command';
import { offeredAdminCommands } from '../command';
import { FEATURES } from '../features/table';
import type { Page } from './page';

/** A page with one dword for each opcode or identifier, made from one of the drive's tables. */
export function effectsPage(
  descriptor: LogPageDescriptor & { bytes: number },
  rows: (device: Device) => { id: number; effects?: number }[],
): Page {
  return {
    ...descriptor,
    read({ device, request }) {
      if (GetLogPageCommand.fields.commandSet.read(request) !== NVM_COMMAND_SET) return undefined;
      const page = Buffer.alloc(descriptor.bytes);
      for (const row of rows(device)) {
        const effects = Effects.supported | (row.effects ?? 0);
        EffectsEntry.write(page, { effects }, row.id * EffectsEntry.size);
      }
      return page;
    },
  };
}

export const COMMAND_EFFECTS_LOG = effectsPage(LogPages.commandEffects, (device) =>
  offeredAdminCommands(device).map(({ opcode, effects }) => ({ id: opcode, effects })),
);

export const FEATURE_EFFECTS_LOG = effectsPage(LogPages.featureEffects, () =>
  FEATURES.map(({ id, perNamespace }) => ({
    id,
    effects: perNamespace ? Effects.namespaceScope : Effects.controllerScope,
  })),
);

/** It describes NVMe-MI Send and Receive, on whichever path it is read. */
export const MI_EFFECTS_LOG = effectsPage(LogPages.miCommandEffects, ({ implemented, spec }) =>
  implemented.mi
    .filter((command) => isOffered(command, spec, undefined))
    .map(({ opcode }) => ({ id: opcode })),
);
