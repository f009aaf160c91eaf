import { Features } from '@vssd/catalog';
import {
  AdminOpcode,
  IdentifyControllerData,
  LogPage,
  MAX_IN_BAND_BYTES,
  NVME_VERSION,
  toKelvin,
} from '@vssd/nvme-mi';
import { identifiersOf, MAX_NAMESPACES, nqnOf, RATED_WATTS, REMOVABLE_LOG_PAGES } from '@vssd/spec';
import { vpdWritesLeft } from '../mi/vpd';
import type { Device } from '../device';
import { withCapturedIdentity } from './captured';
import { type AdminCall, offeredAdminCommands } from './command';
import { FEATURES } from './features/table';
import { commitMs } from './firmware';
import { ERROR_ENTRIES } from './logs/errors';
import { offeredPages } from './logs/get-log-page';
import { unallocatedBytes } from './namespaces';
import { canSanitize } from './sanitize';

const PAGE_BYTES = 4096;
const MINUTE_MS = 60_000;
const ANY_GRANULARITY = 0xff;
const ControllerType = { io: 1, administrative: 3 };
const MOST_VPD_WRITES_SHOWN = 0x7f;
/** The least and the most, each as a power of two: 64 and 16 bytes. */
const ENTRY_SIZES = { submissionEntrySize: 0x66, completionEntrySize: 0x44 };

/** The fields that say what is supported, from the tables of commands, log pages and features. */
function capabilities(device: Device) {
  const { spec } = device;
  const commands = offeredAdminCommands(device);
  const pages = offeredPages(spec);
  const hasCommand = (wanted: number): boolean => commands.some(({ opcode }) => opcode === wanted);
  const hasPage = (wanted: number): boolean => pages.some(({ id }) => id === wanted);
  return {
    optionalCommands: commands.reduce((mask, { supportMask = 0 }) => mask | supportMask, 0),
    ...(hasCommand(AdminOpcode.firmwareCommit) && {
      activationWithoutReset: true,
      // 0 would mean that the time is unknown.
      activationDeciseconds: Math.max(1, Math.ceil(commitMs(spec) / 100)),
      firmwareGranularity: ANY_GRANULARITY,
    }),
    ...(hasCommand(AdminOpcode.selfTest) && {
      extendedSelfTestMinutes: Math.ceil(spec.durations.extendedSelfTestMs / MINUTE_MS),
    }),
    formatCryptoErase: hasCommand(AdminOpcode.format),
    cryptoErase: canSanitize(spec, 'crypto'),
    blockErase: canSanitize(spec, 'block'),
    overwrite: canSanitize(spec, 'overwrite'),
    noChangeAfterSanitize: canSanitize(spec),
    commandEffectsLog: hasPage(LogPage.commandEffects),
    telemetryLogs: hasPage(LogPage.hostTelemetry),
    supportLogs: REMOVABLE_LOG_PAGES.every(hasPage),
    errorEntriesLessOne: ERROR_ENTRIES - 1,
    saveAndSelect: FEATURES.some(({ saveable }) => saveable),
    timestamp: FEATURES.some(({ id }) => id === Features.timestamp.id),
  };
}

/** The fields that tell a storage device from an enclosure, which has no media. */
function role(device: Device) {
  if (device.spec.enclosure)
    return { enclosure: true, controllerType: ControllerType.administrative };
  return {
    storageDevice: true,
    controllerType: ControllerType.io,
    totalBytes: device.spec.capacityBytes,
    unallocatedBytes: unallocatedBytes(device),
    maxNamespaceId: MAX_NAMESPACES,
  };
}

export function identifyController({ device, controllerId }: AdminCall): Buffer {
  const { spec, seed, state } = device;
  const { serial, uuid } = identifiersOf(spec, seed);
  const { fruGuid } = spec.identity;
  const live = IdentifyControllerData.encode({
    vendorId: spec.identity.vendorId,
    subsystemVendorId: spec.identity.subsystemVendorId,
    serial,
    model: spec.identity.model,
    firmware: state.firmware.running,
    multiPort: spec.pciePorts.length > 1,
    multiController: spec.controllers.length > 1,
    maxTransfer: Math.log2(MAX_IN_BAND_BYTES / PAGE_BYTES),
    controllerId,
    version: NVME_VERSION,
    fruGuid: fruGuid ? Buffer.from(fruGuid, 'hex') : uuid,
    ...role(device),
    vpdWritesLeft: Math.min(vpdWritesLeft(device), MOST_VPD_WRITES_SHOWN),
    vpdWritesValid: spec.optionalCommands.vpdWrite,
    smbusEndpoint: Boolean(spec.smbus?.endpoints.length),
    pcieEndpoint: spec.pciePorts.some(({ endpoints }) => endpoints.length > 0),
    ...capabilities(device),
    firmwareSlots: spec.firmwareSlots,
    extendedLogData: true,
    warningKelvin: toKelvin(spec.health.warningCelsius),
    criticalKelvin: toKelvin(spec.health.criticalCelsius),
    ...ENTRY_SIZES,
    subsystemNqn: nqnOf(spec, uuid),
    maxPower: RATED_WATTS.max * 100,
  });
  return withCapturedIdentity(device, live);
}
