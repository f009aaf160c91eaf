import { AdminRequest, FeatureCommand, FeatureId, GetLogPageCommand, LogPage } from '@vssd/nvme-mi';
import { Permission } from './permissions';

/** Reading these changes nothing, and ends no event. */
const STATIC_PAGES: readonly number[] = [
  LogPage.supportedPages,
  LogPage.commandEffects,
  LogPage.featureEffects,
  LogPage.miCommandEffects,
  LogPage.lockdown,
];

/** Reading these in band without Retain Asynchronous Event ends an event that the host waits for. */
const EVENT_PAGES: readonly number[] = [
  LogPage.errors,
  LogPage.smart,
  LogPage.firmwareSlots,
  LogPage.selfTest,
  LogPage.hostTelemetry,
  LogPage.controllerTelemetry,
  LogPage.sanitize,
];

const FIRST_VENDOR_FEATURE = 0xc0;

/** A UUID index gives an identifier a vendor's meaning. */
const hasUuidIndex = (request: Buffer): boolean =>
  (AdminRequest.fields.cdw14.read(request) & 0x7f) !== 0;

export function needsOfLog(request: Buffer, inBand: boolean): string[] {
  const { page, parameter, retainEvent } = GetLogPageCommand.decode(request);
  // The parameter makes page 07h capture new telemetry, in place of what it held.
  if (hasUuidIndex(request) || (parameter !== 0 && page !== LogPage.lockdown))
    return [Permission.otherLogs];
  if (STATIC_PAGES.includes(page)) return [];
  if (page === LogPage.changedNamespaces) return [Permission.clearFlags];
  if (!EVENT_PAGES.includes(page)) return [Permission.otherLogs];
  // An endpoint should always retain. One that does not would release page 08h's data for good.
  const clears = !retainEvent && (inBand || page === LogPage.controllerTelemetry);
  return clears ? [Permission.clearFlags] : [];
}

export function needsOfFeature(request: Buffer): string[] {
  const { id, value } = FeatureCommand.decode(request);
  // Dword 11 asks these to generate default metadata.
  const generates =
    id >= FeatureId.enhancedControllerMetadata && id <= FeatureId.namespaceMetadata && value !== 0;
  return generates || id >= FIRST_VENDOR_FEATURE || hasUuidIndex(request)
    ? [Permission.otherFeatures]
    : [];
}
