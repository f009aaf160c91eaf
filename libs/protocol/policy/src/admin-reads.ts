import { featureWith, logPageWith } from '@vssd/catalog';
import { AdminRequest, FeatureCommand, GetLogPageCommand } from '@vssd/nvme-mi';
import { Permission } from './permissions';

const FIRST_VENDOR_FEATURE = 0xc0;

/** A UUID index gives an identifier a vendor's meaning. */
const hasUuidIndex = (request: Buffer): boolean =>
  (AdminRequest.fields.cdw14.read(request) & 0x7f) !== 0;

export function needsOfLog(request: Buffer, inBand: boolean): string[] {
  const { page, parameter, retainEvent } = GetLogPageCommand.decode(request);
  const known = logPageWith(page);
  // A parameter may act: it makes page 07h capture new telemetry, in place of what it held.
  if (!known || hasUuidIndex(request) || (parameter !== 0 && !known.parameterSelects))
    return [Permission.otherLogs];
  switch (known.readEffect) {
    case 'none':
      return [];
    case 'ends-event':
      return inBand && !retainEvent ? [Permission.clearFlags] : [];
    case 'releases-data':
      return retainEvent ? [] : [Permission.clearFlags];
    case 'clears':
      return [Permission.clearFlags];
    case 'other':
      return [Permission.otherLogs];
  }
}

export function needsOfFeature(request: Buffer): string[] {
  const { id, value } = FeatureCommand.decode(request);
  const generates = value !== 0 && featureWith(id)?.getMayGenerate === true;
  return generates || id >= FIRST_VENDOR_FEATURE || hasUuidIndex(request)
    ? [Permission.otherFeatures]
    : [];
}
