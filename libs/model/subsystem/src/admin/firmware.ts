import { AdminCommands, LogPages } from '@vssd/catalog';
import {
  CommitAction,
  FirmwareCommitCommand,
  FirmwareRevision,
  FirmwareSlotLog,
} from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import { at } from '@vssd/wire';
import type { Device } from '../device';
import { latch } from '../health/changes';
import { type AdminCall, type AdminCommand, type Completion, failure } from './command';
import { revisionOf } from './firmware-download';
import type { Page } from './logs/page';

const REALISTIC_COMMIT_MS = 1000;

export function commitMs({ durations, timing }: UnitSpec): number {
  return durations.firmwareCommitMs ?? (timing === 'realistic' ? REALISTIC_COMMIT_MS : 0);
}

/** Runs the firmware that waits for its activation. False if there is none. */
export function activateFirmware(device: Device): boolean {
  const { firmware, power, controllers } = device.state;
  if (firmware.nextSlot === undefined || power !== 'on') return false;
  firmware.activeSlot = firmware.nextSlot;
  firmware.running = at(firmware.slots, firmware.activeSlot - 1);
  device.set(firmware, 'nextSlot', undefined);
  for (const id of controllers.keys()) latch(device, id, 'firmwareActivated');
  return true;
}

interface Commit {
  readonly action: number;
  readonly slot: number;
  /** That of the downloaded image, if the commit takes it. */
  readonly revision?: string;
}

function plan({ device, request }: AdminCall): Commit | Completion {
  const { firmware, download } = device.state;
  const { firmwareSlots } = device.spec;
  const { action, slot: wanted } = FirmwareCommitCommand.decode(request);
  if (action > CommitAction.activateNow) return failure('invalidField');
  if (wanted > firmwareSlots) return failure('invalidFirmwareSlot');
  const replaces =
    action === CommitAction.activateNow
      ? download !== undefined
      : action !== CommitAction.activateAtReset;
  if (replaces) {
    const revision = download && revisionOf(download);
    // Left to itself, the drive spares the image that it runs.
    const slot = wanted === 0 ? (firmware.activeSlot % firmwareSlots) + 1 : wanted;
    return revision ? { action, slot, revision } : failure('invalidFirmwareImage');
  }
  const slot = wanted === 0 ? (firmware.lastSlot ?? firmware.activeSlot) : wanted;
  return firmware.slots[slot - 1] ? { action, slot } : failure('invalidFirmwareImage');
}

function commit(device: Device, { action, slot, revision }: Commit): Completion {
  const { firmware } = device.state;
  if (revision) {
    while (firmware.slots.length < slot) firmware.slots.push('');
    firmware.slots[slot - 1] = revision;
    firmware.lastSlot = slot;
  }
  device.set(device.state, 'download', undefined);
  if (action !== CommitAction.replace) device.set(firmware, 'nextSlot', slot);
  if (action === CommitAction.activateNow) activateFirmware(device);
  return {};
}

export const FIRMWARE_COMMIT: AdminCommand = {
  ...AdminCommands.firmwareCommit,
  available: (spec) => spec.optionalCommands.firmware,
  run(call) {
    const first = plan(call);
    if (!('action' in first)) return first;
    return {
      durationMs: commitMs(call.device.spec),
      abort: 'untouched',
      finish() {
        // A reset may have discarded the download meanwhile.
        const last = first.revision ? plan(call) : first;
        if (!('action' in last)) return last;
        const same = last.revision === first.revision;
        return same ? commit(call.device, first) : failure('invalidFirmwareImage');
      },
    };
  },
};

export const FIRMWARE_LOG: Page = {
  ...LogPages.firmwareSlots,
  read({ device }) {
    const { activeSlot, nextSlot, slots } = device.state.firmware;
    const revisions = slots.map((revision) =>
      FirmwareRevision.encode(revision === '' ? {} : { revision }),
    );
    return FirmwareSlotLog.encode({ activeSlot, nextSlot, revisions: Buffer.concat(revisions) });
  },
};
