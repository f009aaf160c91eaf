import { MAX_RULES, Quirk } from '@vssd/faults';
import { SmbusAddress } from '@vssd/smbus';
import { PRODUCT_FIELD_BYTES } from '@vssd/vpd';
import { z } from 'zod';
import { Captured, hexText, identifiersIn, REMOVABLE_LOG_PAGES } from './captured-settings';
import { Name } from './names';
import { guid, Namespaces } from './namespace-settings';
import { Ports, SevenBitAddress } from './port-settings';

export const MAX_VPD_BYTES = 65536;
export const MIN_SERIAL_LENGTH = 8;
export const MAX_MUX_CHANNELS = 64;
const MAX_TELEMETRY_BYTES = 16 * 1024 * 1024;

export const Celsius = z.int().min(-273).max(1000);
export const SparePercent = z.int().min(0).max(100);
export const LifeUsedPercent = z.int().min(0).max(255);

const pciId = (value: number) => z.int().min(0).max(0xffff).default(value);
const ascii = (length: number) =>
  z
    .string()
    .max(length)
    .regex(/^[ -~]*$/, 'must be printable ASCII');

const Identity = z.strictObject({
  vendorId: pciId(0x1234).describe('The PCI Vendor ID.'),
  deviceId: pciId(0x5678).describe('The PCI Device ID.'),
  subsystemVendorId: pciId(0x1234).describe('The PCI Subsystem Vendor ID.'),
  subsystemDeviceId: pciId(0x0001).describe('The PCI Subsystem ID.'),
  manufacturer: ascii(PRODUCT_FIELD_BYTES.manufacturer)
    .default('vssd')
    .describe('The manufacturer in the VPD.'),
  product: ascii(PRODUCT_FIELD_BYTES.product)
    .default('Virtual NVMe SSD')
    .describe('The product name in the VPD.'),
  model: ascii(PRODUCT_FIELD_BYTES.model)
    .default('VSSD-DP-3840')
    .describe('The model number, in Identify Controller and the VPD.'),
  firmware: ascii(8)
    .min(1)
    .default('1.0.0')
    .describe('The firmware revision that a new drive runs.'),
  serial: ascii(PRODUCT_FIELD_BYTES.serial).optional().describe('Default: from the name.'),
  serialLength: z
    .int()
    .min(MIN_SERIAL_LENGTH)
    .max(PRODUCT_FIELD_BYTES.serial)
    .optional()
    .describe('The length of a serial number that comes from the name. Default: 16.'),
  uuid: z.guid().optional().describe('The endpoint UUID. Default: from the name.'),
  fruGuid: guid.optional().describe('The FRU GUID of Identify Controller. Default: the UUID.'),
  nqn: ascii(255).optional().describe("The subsystem's NQN. Default: from the UUID."),
});

const Health = z.strictObject({
  temperatureCelsius: Celsius.default(35).describe('The composite temperature.'),
  warningCelsius: Celsius.default(70).describe('The warning threshold (WCTEMP).'),
  criticalCelsius: Celsius.default(85).describe('The critical threshold (CCTEMP).'),
  sparePercent: SparePercent.default(100).describe('The available spare.'),
  spareThresholdPercent: SparePercent.default(10).describe(
    'A spare below this is a critical warning.',
  ),
  lifeUsedPercent: LifeUsedPercent.default(0).describe('The share of life used.'),
});

const EidsSurvive = z.strictObject({
  power: z.boolean().default(false).describe('A loss of power.'),
  subsystem: z.boolean().default(false).describe('An NVM Subsystem Reset.'),
  pcie: z.boolean().default(false).describe('A Conventional Reset of their port.'),
  function: z.boolean().default(false).describe('A Function Level Reset of their function.'),
  smbus: z.boolean().default(true).describe('An SMBus reset.'),
  endpoint: z.boolean().default(true).describe('A Management Endpoint Reset.'),
});

const Vpd = z.strictObject({
  raw: hexText(MAX_VPD_BYTES)
    .optional()
    .describe('The contents in hex, unchecked. Default: generated from these settings.'),
  identifiers: identifiersIn(MAX_VPD_BYTES),
  sizeBytes: z
    .literal([256, 512, 1024, 2048, 4096, 8192, 16384, 32768, MAX_VPD_BYTES])
    .optional()
    .describe('Default: the smallest that holds the contents.'),
  writes: z.int().min(0).max(1_000_000).default(100).describe('How often VPD Write succeeds.'),
});

const milliseconds = z.int().min(0).max(86_400_000);

const Durations = z.strictObject({
  powerUpMs: milliseconds
    .max(60_000)
    .default(1000)
    .describe('With realistic timing: how long a port is silent after power-up or a reset.'),
  shutdownMs: milliseconds.optional().describe('Default: 0, or 500 with realistic timing.'),
  formatMs: milliseconds
    .optional()
    .describe('How long Format NVM takes. Default: 0, or 2000 with realistic timing.'),
  firmwareCommitMs: milliseconds
    .max(3_600_000)
    .optional()
    .describe('How long Firmware Commit takes. Default: 0, or 1000 with realistic timing.'),
  sanitizeMs: milliseconds.min(1).default(5000).describe('How long a sanitize of any kind runs.'),
  shortSelfTestMs: milliseconds.min(1).default(5000).describe('How long a short self-test runs.'),
  extendedSelfTestMs: milliseconds
    .min(1)
    .default(60_000)
    .describe('How long an extended self-test runs.'),
});

const Sanitize = z.strictObject({
  block: z.boolean().default(true).describe('Block Erase works.'),
  overwrite: z.boolean().default(true).describe('Overwrite works.'),
  crypto: z.boolean().default(true).describe('Crypto Erase works.'),
});

const OptionalCommands = z.strictObject({
  firmware: z.boolean().default(true).describe('Firmware Image Download and Commit work.'),
  format: z.boolean().default(true).describe('Format NVM works.'),
  namespaceManagement: z
    .boolean()
    .default(true)
    .describe('Namespace Management and Attachment work.'),
  selfTest: z.boolean().default(true).describe('Device Self-test works.'),
  security: z.boolean().default(true).describe('Security Send and Receive work.'),
  lockdown: z.boolean().default(true).describe('Lockdown works.'),
  vpdWrite: z.boolean().default(true).describe('VPD Write works.'),
  reset: z.boolean().default(true).describe('The Reset command works.'),
  shutdown: z.boolean().default(true).describe('The Shutdown command works.'),
  pcie: z.boolean().default(true).describe('The PCIe command set works.'),
  tunnel: z.boolean().default(true).describe('NVMe-MI Send and Receive work in band.'),
});

const Enclosure = z.strictObject({
  slots: z.int().min(0).max(128).default(8).describe('The number of device slots.'),
  fans: z.int().min(0).max(32).default(2).describe('The number of fans.'),
  temperatureSensors: z.int().min(0).max(32).default(2).describe('The number of sensors.'),
});

const version = z.string().regex(/^\d{1,2}\.\d{1,2}(\.\d{1,2})?$/, 'must be like "2.1" or "1.0.1"');

/** All that describes a drive's hardware. A profile is a part of it, laid over these defaults. */
export const Settings = z.strictObject({
  statusInstances: z
    .enum(['per-endpoint', 'shared'])
    .default('per-endpoint')
    .describe('Whether each endpoint has its own health status, or all share one.'),
  statusReporting: z
    .enum(['enhanced', 'legacy'])
    .default('enhanced')
    .describe('The flag rules of NVMe-MI 2.1, or of 1.2.'),
  miVersion: z
    .enum(['1.0', '1.1', '1.2', '2.0', '2.1'])
    .optional()
    .describe('The NVMe-MI version that is reported. Default: 2.1, or 1.2 with legacy reporting.'),
  timing: z
    .enum(['instant', 'realistic'])
    .default('instant')
    .describe('Whether the SMBus is paced and power-up takes time.'),
  clock: z
    .enum(['real', 'manual'])
    .default('real')
    .describe('A manual clock moves only with `vssd advance`.'),
  checking: z
    .enum(['lenient', 'strict'])
    .default('lenient')
    .describe('Strict refuses an Admin command that has data and a DLEN of 0.'),
  padLists: z.boolean().default(true).describe('Fill controller lists up to a whole dword.'),
  backplane: Name.optional().describe('Drives that name the same one share an SMBus and a clock.'),
  muxChannel: z
    .int()
    .min(0)
    .max(MAX_MUX_CHANNELS - 1)
    .optional()
    .describe("The drive's channel on the backplane's mux. With a count, that of the first drive."),
  muxAddress: SevenBitAddress.default(SmbusAddress.mux).describe(
    "The 7-bit address of the backplane's mux.",
  ),
  carrierSlots: z
    .int()
    .min(0)
    .max(4)
    .default(0)
    .describe('Makes the drive a carrier with this many subsystems behind its own mux.'),
  enclosure: Enclosure.optional().describe('Makes it an NVMe Enclosure with these elements.'),
  ports: Ports.prefault({}),
  identity: Identity.prefault({}),
  health: Health.prefault({}).describe('The values that a new drive starts with.'),
  capacityBytes: z
    .int()
    .min(2 ** 20)
    .max(2 ** 50)
    .multipleOf(4096)
    .default(3_840_755_982_336)
    .describe('The NVM capacity, which the namespaces share.'),
  namespaces: Namespaces,
  firmwareSlots: z.int().min(1).max(7).default(3).describe('The number of firmware slots.'),
  telemetryBytes: z
    .int()
    .min(0)
    .max(MAX_TELEMETRY_BYTES)
    .multipleOf(512)
    .default(32_768)
    .describe('The size of each telemetry log page, with its header. 0 takes them away.'),
  sanitize: Sanitize.prefault({}).describe('The kinds of sanitize. Without any, no Sanitize.'),
  eidsSurvive: EidsSurvive.prefault({}).describe('Whether EIDs survive each kind of reset.'),
  optionalCommands: OptionalCommands.prefault({}).describe('`false` takes a command away.'),
  missingLogPages: z
    .array(z.literal(REMOVABLE_LOG_PAGES))
    .max(REMOVABLE_LOG_PAGES.length)
    .default([])
    .describe('The pages that the drive lacks, as an older one does: 00h, 05h, 12h or 13h.'),
  captured: Captured.prefault({}).describe('Bytes of another drive, as `vssd clone` writes them.'),
  durations: Durations.prefault({}),
  vpd: Vpd.prefault({}),
  quirks: z
    .array(Quirk)
    .max(MAX_RULES)
    .default([])
    .describe('Standing misbehaviour, written as fault rules with no schedule.'),
  traceBytes: z
    .int()
    .min(0)
    .max(8 * 2 ** 20)
    .default(256 * 1024)
    .describe('The most that the trace holds for each kind of port. 0 switches it off.'),
  bindingVersion: version
    .optional()
    .describe('What Get MCTP Version Support says of NVMe-MI. Default: the NVMe-MI version.'),
});

export type Settings = z.output<typeof Settings>;
export type SettingsInput = z.input<typeof Settings>;
