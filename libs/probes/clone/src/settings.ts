import type { CommandSet } from '@vssd/catalog';
import * as mi from '@vssd/nvme-mi';
import {
  ALLOCATION_BYTES,
  BLOCK_BYTES,
  formatUuid,
  MAX_NAMESPACES,
  REMOVABLE_LOG_PAGES,
  type SettingsInput,
} from '@vssd/spec';
import { fruLayout, PRODUCT_FIELD_BYTES } from '@vssd/vpd';
import { text } from '@vssd/wire';
import type { Identifiers } from './identifiers';
import { commandName, elementCount } from './layouts';
import { clamp, portSettings } from './port-settings';
import { PartName, type Reading } from './reading';

// The settings that best match a drive's answers. Each is still checked against the schema.

const MINUTE_MS = 60_000;
const NO_ESTIMATE = 0xffffffff;
const SMALLEST_CAPACITY = 2 ** 20;

const identifyOf = (reading: Reading) =>
  mi.IdentifyControllerData.decode(reading.bytes(PartName.identify(0)));

function identity(reading: Reading, replaced: Identifiers | undefined): SettingsInput['identity'] {
  const identify = identifyOf(reading);
  const information = mi.ControllerInformation.decode(reading.bytes(PartName.controller(0)));
  const vpd = reading.bytes(PartName.vpd);
  const shown = (words: string): string =>
    (replaced?.withoutAny(words) ?? words).replace(/[^ -~]/g, '?');
  const product = (name: 'manufacturer' | 'product'): string | undefined => {
    const field = fruLayout(vpd).fields.find(
      (each) => each.name === `product.${name}` && each.ascii,
    );
    return (
      field && shown(text(field.offset, field.length).read(vpd)).slice(0, PRODUCT_FIELD_BYTES[name])
    );
  };
  const uuid = reading.bytes(PartName.uuid(reading.via));
  const kept = {
    serial: shown(identify.serial),
    uuid: uuid.length > 0 ? formatUuid(uuid) : undefined,
    fruGuid: identify.fruGuid.toString('hex'),
    nqn: shown(identify.subsystemNqn),
  };
  return {
    vendorId: identify.vendorId,
    deviceId: information.deviceId,
    subsystemVendorId: identify.subsystemVendorId,
    subsystemDeviceId: information.subsystemDeviceId,
    manufacturer: product('manufacturer'),
    product: product('product'),
    model: shown(identify.model),
    firmware: shown(identify.firmware),
    ...(replaced ? { serialLength: replaced.serialLength } : kept),
  };
}

function health(reading: Reading): SettingsInput['health'] {
  const { warningKelvin, criticalKelvin } = identifyOf(reading);
  const log = PartName.log(0, mi.LogPage.smart);
  const { temperatureKelvin, sparePercent, lifeUsedPercent } = mi.ControllerHealthData.decode(
    reading.bytes(PartName.controllerHealth(0)),
  );
  const celsius = (kelvin: number): number | undefined =>
    kelvin === 0 ? undefined : mi.toCelsius(kelvin);
  return {
    ...(reading.has(PartName.controllerHealth(0)) && {
      temperatureCelsius: celsius(temperatureKelvin),
      sparePercent,
      lifeUsedPercent,
    }),
    warningCelsius: celsius(warningKelvin),
    criticalCelsius: celsius(criticalKelvin),
    spareThresholdPercent: reading.has(log)
      ? mi.SmartLog.decode(reading.bytes(log)).spareThresholdPercent
      : undefined,
  };
}

/** One switch serves both paths, so it follows what a BMC is offered. */
function abilities(reading: Reading): SettingsInput {
  const identify = identifyOf(reading);
  const listed = reading.parts.get(PartName.commands)?.facts;
  const offers = (set: CommandSet, opcode: number): boolean =>
    listed?.[commandName(set, opcode)] !== undefined;
  const inBand = (mask: number): boolean => (identify.optionalCommands & mask) !== 0;
  const admin = (opcode: number, promised: boolean): boolean =>
    !listed || 'error' in listed ? promised : offers('admin', opcode);
  const { AdminOpcode: Admin, OptionalAdmin: Bit } = mi;
  const sanitizes = admin(Admin.sanitize, true);
  return {
    optionalCommands: {
      firmware: admin(Admin.firmwareCommit, inBand(Bit.firmware)),
      format: admin(Admin.format, inBand(Bit.format)),
      namespaceManagement: admin(Admin.namespaceManagement, inBand(Bit.namespaceManagement)),
      selfTest: admin(Admin.selfTest, inBand(Bit.selfTest)),
      security: admin(Admin.securityReceive, inBand(Bit.security)),
      lockdown: admin(Admin.lockdown, inBand(Bit.lockdown)),
      vpdWrite: offers('mi', mi.MiOpcode.vpdWrite),
      reset: offers('mi', mi.MiOpcode.reset),
      shutdown: offers('mi', mi.MiOpcode.shutdown),
      pcie: offers('pcie', mi.PcieOpcode.configurationRead),
      tunnel: inBand(Bit.tunnel),
    },
    sanitize: {
      block: sanitizes && identify.blockErase,
      overwrite: sanitizes && identify.overwrite,
      crypto: sanitizes && identify.cryptoErase,
    },
    firmwareSlots: identify.firmwareSlots || undefined,
    telemetryBytes: identify.telemetryLogs ? undefined : 0,
    missingLogPages: REMOVABLE_LOG_PAGES.filter((page) =>
      page === mi.LogPage.supportedPages ? !identify.supportLogs : !reading.pages.includes(page),
    ),
  };
}

function durations(reading: Reading): SettingsInput['durations'] {
  const { activationDeciseconds, extendedSelfTestMinutes } = identifyOf(reading);
  const log = mi.SanitizeLog.decode(reading.bytes(PartName.log(0, mi.LogPage.sanitize)));
  const estimate = [log.blockSeconds, log.cryptoSeconds, log.overwriteSeconds].find(
    (each) => each > 0 && each < NO_ESTIMATE,
  );
  return {
    // A drive that commits at once says 1 too.
    firmwareCommitMs: activationDeciseconds > 1 ? activationDeciseconds * 100 : undefined,
    extendedSelfTestMs: extendedSelfTestMinutes * MINUTE_MS || undefined,
    sanitizeMs: estimate && estimate * 1000,
  };
}

function media(reading: Reading, keepIdentifiers: boolean): SettingsInput {
  const namespaces = reading.nsids.flatMap((id) => {
    const data = mi.IdentifyNamespaceData.decode(reading.bytes(PartName.namespace(id)));
    const { blockSize } = mi.BlockFormat.decode(
      data.formats,
      (data.formatHigh * 16 + data.format) * mi.BlockFormat.size,
    );
    const blockBytes = BLOCK_BYTES.find((size) => size === 2 ** blockSize) ?? BLOCK_BYTES[0];
    const blocks = Math.floor((data.sizeBlocks * 2 ** blockSize) / blockBytes);
    if (id > MAX_NAMESPACES || blocks === 0) return [];
    const controllers = reading.controllers.flatMap(({ nsids }, index) =>
      nsids.includes(id) ? [index] : [],
    );
    const several = reading.controllers.length > 1;
    return {
      id,
      blocks,
      blockBytes,
      controllers: controllers.length < reading.controllers.length ? controllers : undefined,
      private: (several && !data.shared && controllers.length === 1) || undefined,
      nguid: keepIdentifiers ? data.nguid.toString('hex') : undefined,
    };
  });
  const units = (bytes: number): number => Math.ceil(bytes / ALLOCATION_BYTES) * ALLOCATION_BYTES;
  const taken = namespaces.reduce(
    (sum, { blocks, blockBytes }) => sum + units(blocks * blockBytes),
    0,
  );
  return {
    capacityBytes: Math.max(units(identifyOf(reading).totalBytes), taken, SMALLEST_CAPACITY),
    namespaces,
  };
}

function enclosure(reading: Reading): SettingsInput {
  const page = reading.bytes(PartName.enclosure);
  const { slot, fan, temperatureSensor } = mi.ElementTypeCode;
  const [slots, fans, temperatureSensors] = [slot, fan, temperatureSensor].map((type) =>
    elementCount(page, type),
  );
  return { enclosure: page.length > 0 ? { slots, fans, temperatureSensors } : {}, namespaces: 0 };
}

function versions(reading: Reading): SettingsInput {
  const { majorVersion, minorVersion } = mi.SubsystemInformation.decode(
    reading.bytes(PartName.subsystem),
  );
  const legacy = majorVersion < 2;
  const miVersion = legacy
    ? `1.${clamp(minorVersion, 0, 2)}`
    : majorVersion === 2 && minorVersion === 0
      ? '2.0'
      : '2.1';
  const shapes = [...reading.shapes.values()];
  const bindingVersion = shapes.find((shape) => shape.bindingVersion)?.bindingVersion;
  return {
    miVersion: miVersion as SettingsInput['miVersion'],
    statusReporting: legacy ? 'legacy' : 'enhanced',
    // This cannot be read without clearing flags, so it is inferred. Up to 1.2 the flags were
    // shared, and a port had one endpoint.
    statusInstances:
      legacy && shapes.every(({ endpoints }) => endpoints <= 1) ? 'shared' : 'per-endpoint',
    bindingVersion: bindingVersion === miVersion ? undefined : bindingVersion,
  };
}

/** All but the captured bytes. Without `replaced`, the drive's identifiers are kept. */
export function settingsOf(reading: Reading, replaced: Identifiers | undefined): SettingsInput {
  const identify = identifyOf(reading);
  return {
    ...versions(reading),
    identity: identity(reading, replaced),
    ports: portSettings(reading),
    padLists: reading.bytes(PartName.controllers).length % 4 === 0,
    health: health(reading),
    ...(identify.enclosure && !identify.storageDevice
      ? enclosure(reading)
      : media(reading, !replaced)),
    ...abilities(reading),
    durations: durations(reading),
  };
}
