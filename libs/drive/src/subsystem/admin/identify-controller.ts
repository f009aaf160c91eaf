import { IdentifyControllerData, MAX_IN_BAND_BYTES, NVME_VERSION, toKelvin } from '@vssd/nvme-mi';
import { formatUuid, identifiersOf, MAX_NAMESPACES } from '@vssd/spec';
import { RATED_WATTS } from '../../vpd';
import { vpdWritesLeft } from '../mi/vpd';
import { type AdminCall, isAdminOffered } from './command';
import { namespaceBytes } from './namespaces';

const PAGE_BYTES = 4096;
const IO_CONTROLLER = 1;
const MOST_VPD_WRITES_SHOWN = 0x7f;
/** The least and the most, each as a power of two: 64 and 16 bytes. */
const ENTRY_SIZES = { submissionEntrySize: 0x66, completionEntrySize: 0x44 };

export function identifyController({ device, controllerId }: AdminCall): Buffer {
  const { spec, seed, state, catalog } = device;
  const { serial, uuid } = identifiersOf(spec, seed);
  const allocatedBytes = state.namespaces.reduce((sum, each) => sum + namespaceBytes(each), 0);
  const optionalCommands = [...catalog.admin.values()]
    .filter((command) => isAdminOffered(command, spec, 'in-band'))
    .reduce((mask, command) => mask | (command.supportMask ?? 0), 0);
  return IdentifyControllerData.encode({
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
    controllerType: IO_CONTROLLER,
    fruGuid: uuid,
    storageDevice: !spec.enclosure,
    enclosure: spec.enclosure !== undefined,
    vpdWritesLeft: Math.min(vpdWritesLeft(device), MOST_VPD_WRITES_SHOWN),
    vpdWritesValid: spec.optionalCommands.vpdWrite,
    smbusEndpoint: Boolean(spec.smbus?.endpoints.length),
    pcieEndpoint: spec.pciePorts.some(({ endpoints }) => endpoints.length > 0),
    optionalCommands,
    firmwareSlots: state.firmware.slots.length,
    extendedLogData: true,
    warningKelvin: toKelvin(spec.health.warningCelsius),
    criticalKelvin: toKelvin(spec.health.criticalCelsius),
    totalBytes: spec.capacityBytes,
    unallocatedBytes: spec.capacityBytes - allocatedBytes,
    ...ENTRY_SIZES,
    maxNamespaceId: MAX_NAMESPACES,
    subsystemNqn: `nqn.2014-08.org.nvmexpress:uuid:${formatUuid(uuid)}`,
    maxPower: RATED_WATTS.max * 100,
  });
}
