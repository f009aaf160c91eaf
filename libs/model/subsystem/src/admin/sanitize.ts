import { AdminCommands, LogPages } from '@vssd/catalog';
import {
  AdminRequest,
  LogPage,
  SanitizeAction,
  SanitizeCommand,
  SanitizeLog,
  SanitizeStatus,
} from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import { sanitizeBuffers } from '../buffer';
import type { BackgroundWork, Device } from '../device';
import { capturedLog } from './captured';
import { type AdminCommand, failure } from './command';
import type { Page } from './logs/page';
import { endSelfTest } from './self-test';
import { endOf, partsDone, startSpan } from './span';
import type { SanitizeState } from './state';

type Kind = keyof UnitSpec['sanitize'];

const KINDS: readonly Kind[] = ['block', 'overwrite', 'crypto'];
const PROGRESS_PARTS = 0x10000;
const MOST_PASSES = 16;
const NO_ESTIMATE = 0xffffffff;

export const canSanitize = (spec: UnitSpec, kind?: Kind): boolean =>
  !spec.enclosure && KINDS.some((each) => each === (kind ?? each) && spec.sanitize[each]);

const commandOf = ({ cdw10 }: SanitizeState) =>
  SanitizeCommand.decode(AdminRequest.encode({ cdw10 }));

function start(device: Device, cdw10: number): void {
  const { state, spec } = device;
  device.set(state, 'sanitize', {
    cdw10,
    status: SanitizeStatus.inProgress,
    running: startSpan(device, spec.durations.sanitizeMs),
    erased: state.sanitize?.erased,
  });
  device.set(state, 'sanitizeFailed', undefined);
  for (const id of state.controllers.keys()) endSelfTest(device, id, 'abortedBySanitize');
  sanitizeBuffers(device);
}

export const SANITIZES: BackgroundWork = {
  dueAt: (device) => endOf(device, device.state.sanitize?.running),
  finish(device) {
    const { state } = device;
    const { sanitize, sanitizeFails } = state;
    if (!sanitize) return;
    sanitize.status = sanitizeFails ? SanitizeStatus.failed : SanitizeStatus.succeeded;
    if (sanitizeFails) state.sanitizeFailed = true;
    else sanitize.erased = true;
    device.set(sanitize, 'running', undefined);
  },
};

export const SANITIZE: AdminCommand = {
  ...AdminCommands.sanitize,
  available: (spec) => canSanitize(spec),
  // It is the way out of a failure.
  despiteSanitize: ({ device }) => !device.state.sanitize?.running,
  run({ device, request }) {
    const { state, spec } = device;
    const { action, unrestricted } = SanitizeCommand.decode(request);
    const exits = action === SanitizeAction.exitFailureMode;
    if (!exits && !KINDS.some((kind) => SanitizeAction[kind] === action && spec.sanitize[kind])) {
      return failure('invalidField');
    }
    const failed = state.sanitizeFailed ? state.sanitize : undefined;
    if (failed && !commandOf(failed).unrestricted && (exits || unrestricted)) {
      return failure('sanitizeFailed');
    }
    if (state.firmware.nextSlot !== undefined) return failure('activationNeedsReset');
    if (exits) device.set(state, 'sanitizeFailed', undefined);
    else start(device, AdminRequest.fields.cdw10.read(request));
    return {};
  },
};

function passesDone(device: Device, sanitize: SanitizeState): number {
  const { action, passes } = commandOf(sanitize);
  if (action !== SanitizeAction.overwrite) return 0;
  const all = passes === 0 ? MOST_PASSES : passes;
  if (sanitize.running) return partsDone(device, sanitize.running, all);
  return sanitize.status === SanitizeStatus.failed ? all - 1 : all;
}

export const SANITIZE_LOG: Page = {
  ...LogPages.sanitize,
  available: (spec) => canSanitize(spec),
  read({ device }) {
    const { spec } = device;
    const { sanitize } = device.state;
    const seconds = (kind: Kind): number =>
      spec.sanitize[kind] ? Math.ceil(spec.durations.sanitizeMs / 1000) : NO_ESTIMATE;
    const log = SanitizeLog.encode({
      progress: sanitize?.running
        ? partsDone(device, sanitize.running, PROGRESS_PARTS)
        : PROGRESS_PARTS - 1,
      status: sanitize?.status ?? SanitizeStatus.never,
      passesDone: sanitize && passesDone(device, sanitize),
      dataErased: sanitize?.erased,
      cdw10: sanitize?.cdw10,
      overwriteSeconds: seconds('overwrite'),
      blockSeconds: seconds('block'),
      cryptoSeconds: seconds('crypto'),
      overwriteKeepingSeconds: seconds('overwrite'),
      blockKeepingSeconds: seconds('block'),
      cryptoKeepingSeconds: seconds('crypto'),
    });
    const earlier =
      !sanitize && capturedLog(device, LogPage.sanitize, SanitizeLog.fields.overwriteSeconds.byte);
    // A sanitize that runs or has failed would bar commands, which captured bytes do not.
    if (earlier && SanitizeLog.fields.status.read(earlier) <= SanitizeStatus.succeeded)
      earlier.copy(log);
    return log;
  },
};
