import {
  CapabilityId,
  CONFIGURATION_BYTES,
  ConfigurationHeader,
  ExpressCapability,
  PowerCapability,
  SerialNumberCapability,
} from '@vssd/pcie';
import { type ControllerSpec, derivedBytes } from '@vssd/spec';
import { at } from '@vssd/wire';
import type { Device } from '../device';
import { refusal, SUCCESS } from '../outcome';
import { PAYLOAD_CODE, type Space, topSpeed } from './space';

const [POWER_AT, EXPRESS_AT, SERIAL_AT] = [0x40, 0x70, 0x100];
const NVME_CLASS = 0x010802;
/** Where the host has put the first controller's registers, in the 16 KiB units of a BAR. */
const FIRST_BAR = 0xfe00_0000 / 0x4000;

/** The bits of the header that a write changes. */
const WRITABLE = ConfigurationHeader.encode({
  memorySpace: true,
  busMaster: true,
  parityResponse: true,
  systemErrors: true,
  interruptsDisabled: true,
  cacheLineSize: 0xff,
  barLow: 2 ** ConfigurationHeader.fields.barLow.width - 1,
  barHigh: 0xffff_ffff,
  interruptLine: 0xff,
});

/** The header as the host leaves it when it has enumerated the function, or as it was written. */
function header(device: Device, { id, portId }: ControllerSpec): Buffer {
  const written = device.controller(id).pcieHeader;
  if (written !== undefined) return Buffer.from(written, 'base64');
  return ConfigurationHeader.encode({
    ...device.spec.identity,
    memorySpace: true,
    busMaster: true,
    hasCapabilities: true,
    revision: 1,
    classCode: NVME_CLASS,
    multiFunction: at(device.spec.pciePorts, portId).controllers > 1,
    wideBar: true,
    barLow: FIRST_BAR + id,
    firstCapability: POWER_AT,
  });
}

function image(device: Device, controller: ControllerSpec): Buffer {
  const port = at(device.spec.pciePorts, controller.portId);
  const space = Buffer.concat(
    [header(device, controller)],
    SERIAL_AT + SerialNumberCapability.size,
  );
  const power = { id: CapabilityId.power, next: EXPRESS_AT, version: 3, noSoftReset: true };
  PowerCapability.write(space, power, POWER_AT);
  const speed = topSpeed(port);
  const express = {
    id: CapabilityId.express,
    version: 2,
    maxPayloadSupported: PAYLOAD_CODE,
    roleBasedErrors: true,
    functionReset: true,
    maxPayload: PAYLOAD_CODE,
    maxReadRequest: PAYLOAD_CODE,
    maxSpeed: speed,
    maxWidth: port.lanes,
    portNumber: port.id,
    speed,
    width: port.lanes,
    supportedSpeeds: port.speeds,
    targetSpeed: speed,
  };
  ExpressCapability.write(space, express, EXPRESS_AT);
  const serial = derivedBytes(device.seed, 'device serial number').subarray(0, 8);
  SerialNumberCapability.write(
    space,
    { id: CapabilityId.serialNumber, version: 1, serial },
    SERIAL_AT,
  );
  return space;
}

export const CONFIGURATION_SPACE: Space = {
  size: CONFIGURATION_BYTES,
  readableBytes: CONFIGURATION_BYTES,
  image,
  write(device, controller, offset, data) {
    // The capabilities control power, the link and resets, which belong to the host.
    if (offset + data.length > ConfigurationHeader.size) return refusal('accessDenied');
    const before = header(device, controller);
    const after = before.map((byte, index) => {
      const mask = WRITABLE.readUInt8(index);
      return (byte & ~mask) | ((data[index - offset] ?? byte) & mask);
    });
    if (!before.equals(after)) {
      device.set(
        device.controller(controller.id),
        'pcieHeader',
        Buffer.from(after).toString('base64'),
      );
    }
    return SUCCESS;
  },
};
