import { AdminCommands, LogPages, requestedLogBytes } from '@vssd/catalog';
import { GetLogPageCommand } from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import { vendorPages } from '../captured';
import { type AdminCall, type AdminCommand, failure } from '../command';
import { FIRMWARE_LOG } from '../firmware';
import { LOCKDOWN_LOG } from '../lockdown';
import { CHANGED_NAMESPACES_LOG } from '../namespace-changes';
import { SANITIZE_LOG } from '../sanitize';
import { SELF_TEST_LOG } from '../self-test';
import { COMMAND_EFFECTS_LOG, effectsPage, FEATURE_EFFECTS_LOG, MI_EFFECTS_LOG } from './effects';
import { ERROR_LOG } from './errors';
import type { Page } from './page';
import { SMART_LOG } from './smart';
import { CONTROLLER_TELEMETRY_LOG, HOST_TELEMETRY_LOG } from './telemetry';

const PAGES: readonly Page[] = [
  effectsPage(LogPages.supportedPages, ({ spec }) => offeredPages(spec)),
  ERROR_LOG,
  SMART_LOG,
  FIRMWARE_LOG,
  CHANGED_NAMESPACES_LOG,
  COMMAND_EFFECTS_LOG,
  SELF_TEST_LOG,
  HOST_TELEMETRY_LOG,
  CONTROLLER_TELEMETRY_LOG,
  FEATURE_EFFECTS_LOG,
  MI_EFFECTS_LOG,
  LOCKDOWN_LOG,
  SANITIZE_LOG,
];

export function offeredPages(spec: UnitSpec): Page[] {
  const missing: readonly number[] = spec.missingLogPages;
  const offered = PAGES.filter(
    (page) => (page.available?.(spec) ?? true) && !missing.includes(page.id),
  );
  return [...offered, ...vendorPages(spec)];
}

function pageOf({ device, request }: AdminCall): Page | undefined {
  const wanted = GetLogPageCommand.fields.page.read(request);
  return offeredPages(device.spec).find(({ id }) => id === wanted);
}

export const GET_LOG_PAGE: AdminCommand = {
  ...AdminCommands.getLogPage,
  despiteSanitize: (call) => pageOf(call)?.despiteSanitize ?? false,
  run(call) {
    const page = pageOf(call);
    if (!page) return failure('invalidLogPage');
    const { offset, offsetIsIndex, retainEvent } = GetLogPageCommand.decode(call.request);
    const { unitBytes = 4 } = page;
    const aligned = offset % unitBytes === 0 && requestedLogBytes(call.request) % unitBytes === 0;
    const bytes = typeof page.bytes === 'number' ? page.bytes : page.bytes(call.device.spec);
    const fits = aligned && !offsetIsIndex && offset <= bytes;
    const log = fits ? page.read(call) : undefined;
    if (!log) return failure('invalidField');
    // A management controller must never take an event away from the host.
    if (call.path === 'in-band' && !retainEvent) page.release?.(call);
    return { data: { subarray: (start, end) => log.subarray(offset + start, offset + end) } };
  },
};
