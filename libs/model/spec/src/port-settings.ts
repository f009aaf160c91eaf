import { BASELINE_MTU, FIRST_EID, LAST_EID } from '@vssd/mctp';
import { FREQUENCIES_KHZ } from '@vssd/nvme-mi';
import { FIRST_ADDRESS, LAST_ADDRESS, SMBUS_MAX_MTU, SmbusAddress } from '@vssd/smbus';
import { z } from 'zod';

export const MAX_ENDPOINTS = 16;
export const MAX_CONTROLLERS = 128;
/** The Max Payload Size that the PCIe ports support. */
export const PCIE_PAYLOAD_BYTES = 512;

export const BUFFER_SIZES = [0, 4096, 8192, 16384, 32768, 65536] as const;

export const SevenBitAddress = z.int().min(FIRST_ADDRESS).max(LAST_ADDRESS);

const smbusMtu = z.int().min(BASELINE_MTU).max(SMBUS_MAX_MTU).describe('The largest MTU.');
const pcieMtu = z
  .int()
  .min(BASELINE_MTU)
  .max(PCIE_PAYLOAD_BYTES)
  .multipleOf(4)
  .describe('The largest MTU.');
const frequency = z.literal(FREQUENCIES_KHZ).describe('The highest SMBus frequency.');

function endpoints<T extends z.ZodType>(endpoint: T) {
  return z
    .union([z.int().min(0).max(MAX_ENDPOINTS), z.array(endpoint).max(MAX_ENDPOINTS)], {
      error: `must be a number from 0 to ${MAX_ENDPOINTS}, or a list of settings, one per endpoint`,
    })
    .default(1)
    .describe('The number of Management Endpoints, or a list of settings, one per endpoint.');
}

const common = {
  bridge: z
    .enum(['shared', 'separate'])
    .default('shared')
    .describe('Whether the MCTP bridge shares the EID of endpoint 0, or has its own.'),
  presetEid: z
    .int()
    .min(FIRST_EID)
    .max(LAST_EID)
    .optional()
    .describe('A static EID: the port starts with it, and returns to it when it forgets its EIDs.'),
  autoPause: z.boolean().default(true).describe('Commands may ask for auto-pause (CIAP).'),
  events: z.boolean().default(true).describe('The endpoints can send Asynchronous Event Messages.'),
  bufferBytes: z
    .literal(BUFFER_SIZES)
    .default(8192)
    .describe("The size of each endpoint's Management Endpoint Buffer; 0 for none."),
};

const PciePort = z.strictObject({
  endpoints: endpoints(z.strictObject({ maxMtu: pcieMtu.optional() })),
  ...common,
  maxMtu: pcieMtu.default(PCIE_PAYLOAD_BYTES),
  controllers: z
    .int()
    .min(0)
    .max(MAX_CONTROLLERS)
    .default(1)
    .describe('The number of NVMe controllers, one per function.'),
  busNumber: z.int().min(1).max(255).default(3).describe('The bus number that the host assigns.'),
  lanes: z
    .literal([1, 2, 4, 8, 16])
    .optional()
    .describe('The width of the link. Default: 4, shared by the ports.'),
  generation: z.int().min(1).max(6).default(4).describe('The PCIe generation of the link.'),
});

const SmbusPort = z.strictObject({
  endpoints: endpoints(
    z.strictObject({ maxMtu: smbusMtu.optional(), maxFrequencyKhz: frequency.optional() }),
  ),
  ...common,
  maxMtu: smbusMtu.default(SMBUS_MAX_MTU),
  maxFrequencyKhz: frequency.default(1000),
  address: SevenBitAddress.default(SmbusAddress.endpoints).describe(
    'The default 7-bit address of the endpoints.',
  ),
  arp: z.boolean().default(true).describe('The endpoints and the EEPROM support SMBus ARP.'),
  eeprom: z.boolean().default(true).describe('The VPD can be read as an I2C EEPROM.'),
  basicManagement: z.boolean().default(true).describe('The Basic Management Command works.'),
  auxiliaryPower: z.boolean().default(true).describe('MCTP works on auxiliary power alone.'),
});

function removable<T extends z.ZodType>(port: T) {
  return z
    .union([port, z.literal(false)], { error: "must be the port's settings, or false for no port" })
    .optional();
}

export const Ports = z
  .strictObject({
    pcie0: removable(PciePort).describe('A PCIe port: `pcie0` or `pcie1`.'),
    pcie1: removable(PciePort).describe('The second PCIe port.'),
    smbus: removable(SmbusPort).describe('The SMBus port.'),
  })
  .describe("The ports. `false` removes one of the profile's.");

export type PciePortSettings = z.output<typeof PciePort>;
export type SmbusPortSettings = z.output<typeof SmbusPort>;
