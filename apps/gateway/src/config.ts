import { FIRST_EID, LAST_EID } from '@vssd/mctp';
import { canonicalPermission, NAMED_PERMISSIONS, NUMBERED_PERMISSION } from '@vssd/policy';
import { SmbusAddress } from '@vssd/smbus';
import {
  closest,
  Labels,
  MAX_CONTROLLERS,
  MAX_ENDPOINTS,
  MAX_GATEWAY_DRIVES,
  Name,
  parsed,
  type Path,
  shown,
  SpecError,
} from '@vssd/spec';
import { z } from 'zod';

const BAUD_RATES = [9600, 19200, 38400, 57600, 115200, 230400, 460800, 921600] as const;
/** Where I2C EEPROMs live. Keeping to it also keeps raw writes away from the endpoints and ARP. */
const EEPROM_ADDRESSES = { first: 0x50, last: 0x57 };

const Eid = z.int().min(FIRST_EID).max(LAST_EID);
const Eids = z.array(Eid).min(1).max(MAX_ENDPOINTS);
const DevicePath = z
  .string()
  .max(255)
  .regex(/^\/[^\0]+$/, 'must be the absolute path of a device');

const Mctp = z.strictObject({
  network: z.int().min(1).max(0x7fffffff).default(1).describe("The kernel's network number."),
  eids: Eids.describe('The EID of each Management Endpoint, in order. No other is reached.'),
});

const Serial = z.strictObject({
  device: z
    .string()
    .max(108)
    .regex(
      /^(\/[^\0]+|unix:[^\0]+|tcp:([\w.-]+|\[[\da-fA-F:]+\]):\d{1,5})$/,
      'must be the absolute path of a device, unix:PATH or tcp:HOST:PORT',
    )
    .describe('The path of a serial device, `unix:PATH` or `tcp:HOST:PORT`.'),
  baud: z.literal(BAUD_RATES).default(115200).describe('The speed of a serial device.'),
  localEid: Eid.default(FIRST_EID).describe("The gateway's own EID on the link."),
  endpoints: z
    .int()
    .min(1)
    .max(MAX_ENDPOINTS)
    .optional()
    .describe('The number of Management Endpoints, whose EIDs are discovered. Default: 1.'),
  eids: Eids.optional().describe('In place of `endpoints`: their EIDs. No other is reached.'),
});

const I2c = z.strictObject({
  device: DevicePath.describe('Such as `/dev/i2c-3`.'),
  eepromAddress: z
    .int()
    .min(EEPROM_ADDRESSES.first)
    .max(EEPROM_ADDRESSES.last)
    .default(SmbusAddress.eeprom)
    .describe('The 7-bit address of the VPD.'),
  offsetBytes: z
    .literal([1, 2])
    .default(1)
    .describe("The length of the EEPROM's offset. With too large a number, a write could pass."),
});

const links = {
  mctp: Mctp.optional().describe("Reach the endpoints through the kernel's AF_MCTP."),
  serial: Serial.optional().describe('Reach the endpoints through an MCTP serial link.'),
};

function unknownPermission({ input }: { input: unknown }): string {
  const meant = closest(String(input), NAMED_PERMISSIONS);
  const hint = meant ? `did you mean ${meant}?` : 'give a name such as sanitize, or admin-0xc0';
  return `there is no permission ${shown(input)}; ${hint}`;
}

const Allowed = z.union(
  [z.enum(NAMED_PERMISSIONS), z.string().regex(NUMBERED_PERMISSION, { error: unknownPermission })],
  { error: unknownPermission },
);

const Drive = z.strictObject({
  name: Name.describe('Its name in the fleet.'),
  labels: Labels.default({}).describe('Free text to select drives by.'),
  allow: z
    .array(Allowed)
    .max(256)
    .default([])
    .describe('What passes besides the harmless commands.'),
  ports: z
    .strictObject({
      pcie0: z.strictObject(links).optional(),
      pcie1: z.strictObject(links).optional(),
      smbus: z
        .strictObject({
          ...links,
          i2c: I2c.optional().describe('Reach the VPD and Basic Management through i2c-dev.'),
        })
        .optional(),
    })
    .default({}),
  controllers: z
    .array(DevicePath)
    .max(MAX_CONTROLLERS)
    .default([])
    .describe('Devices such as `/dev/nvme0`. In-band calls number them from 0.'),
  responseMs: z
    .int()
    .min(1)
    .max(60_000)
    .default(500)
    .describe('How long a request waits for a first response before it counts as met by silence.'),
  probeMs: z
    .int()
    .min(0)
    .max(3_600_000)
    .default(5000)
    .describe('How often an idle back end is checked. 0: only after a failure.'),
});

const GatewayFile = z.strictObject({
  $schema: z.string().optional(),
  version: z.literal(1, 'must be given as "version: 1"'),
  name: Name.optional().describe("The gateway's name. Default: the machine's."),
  drives: z.array(Drive).max(MAX_GATEWAY_DRIVES),
});

export type GatewayConfig = z.output<typeof GatewayFile>;
export type DriveConfig = z.output<typeof Drive>;
export type MctpConfig = z.output<typeof Mctp>;
export type SerialConfig = z.output<typeof Serial>;
export type I2cConfig = z.output<typeof I2c>;
export interface PortConfig {
  readonly mctp?: MctpConfig;
  readonly serial?: SerialConfig;
  readonly i2c?: I2cConfig;
}

export const portsOf = ({ ports }: DriveConfig): [name: string, port: PortConfig][] =>
  Object.entries(ports);

type Claim = (thing: string, path: Path) => void;

function checkPort({ mctp, serial, i2c }: PortConfig, path: Path, claim: Claim): void {
  if (!mctp && !serial && !i2c) throw new SpecError(path, 'needs a back end, such as mctp');
  if (mctp && serial) throw new SpecError(path, 'can have mctp or serial, not both');
  for (const eid of mctp?.eids ?? [])
    claim(`EID ${eid} of network ${mctp?.network ?? 0}`, [...path, 'mctp', 'eids']);
  if (i2c) claim(i2c.device, [...path, 'i2c', 'device']);
  if (!serial) return;

  const { device, eids = [], endpoints, localEid } = serial;
  const here = [...path, 'serial'];
  claim(device, [...here, 'device']);
  const port = Number(/^tcp:.*:(\d+)$/.exec(device)?.[1] ?? 1);
  if (port < 1 || port > 0xffff)
    throw new SpecError([...here, 'device'], 'its port must be 1 to 65535');
  if (endpoints !== undefined && eids.length > 0)
    throw new SpecError(here, 'can have endpoints or eids, not both');
  for (const eid of [localEid, ...eids]) claim(`EID ${eid} of ${device}`, [...here, 'eids']);
}

/** A gateway file that has been read as YAML or JSON. Throws a SpecError. */
export function gatewayConfigOf(document: unknown): GatewayConfig {
  const config = parsed(GatewayFile, document);
  // Under two names, a device would have two policies and two leases.
  const claimed = new Set<string>();
  const claim: Claim = (thing, path) => {
    if (claimed.has(thing)) throw new SpecError(path, `${thing} is given twice`);
    claimed.add(thing);
  };
  for (const [index, drive] of config.drives.entries()) {
    const path = ['drives', index];
    claim(`the name ${drive.name}`, [...path, 'name']);
    for (const [name, port] of portsOf(drive)) checkPort(port, [...path, 'ports', name], claim);
    for (const [id, device] of drive.controllers.entries())
      claim(device, [...path, 'controllers', id]);
    if (portsOf(drive).length + drive.controllers.length === 0)
      throw new SpecError(path, 'needs ports or controllers');
    drive.allow = [...new Set(drive.allow.map(canonicalPermission))];
  }
  return config;
}

export function gatewayFileSchema(): object {
  return z.toJSONSchema(GatewayFile.meta({ title: 'vssd gateway file' }), { io: 'input' });
}
