import type { Endpoint } from '@vssd/endpoint';
import { SlotCode } from '@vssd/nvme-mi';
import { BLOCK_BYTES } from '@vssd/spec';
import { at } from '@vssd/wire';
import { isAttached, nguidOf } from './admin/namespaces';
import type { HealthView, SubsystemView } from './contract';
import type { Device } from './device';
import { setOfController, setOfEndpoint } from './health/instances';
import { shutdownStatus } from './health/readings';
import { controllerHealth, subsystemHealth } from './health/structures';
import { NvmeMiResponder } from './responders/nvme-mi/responder';
import { SLOT_STATES } from './responders/nvme-mi/slot-table';

function healthView(device: Device, index: number): HealthView {
  const set = at(device.state.health, index);
  return {
    subsystem: subsystemHealth(device, set),
    controllers: device.spec.controllers.map(({ id }) => controllerHealth(device, set, id)),
  };
}

export function viewOf(device: Device, active: readonly (Endpoint | undefined)[]): SubsystemView {
  const { spec, state } = device;
  return {
    power: state.power,
    firmware: state.firmware.running,
    namespaces: state.namespaces.map((namespace) => ({
      nsid: namespace.id,
      blocks: namespace.blocks,
      blockBytes: at(BLOCK_BYTES, namespace.format),
      nguid: nguidOf(device, namespace.id).toString('hex'),
      controllerIds: spec.controllers.map(({ id }) => id).filter((id) => isAttached(namespace, id)),
    })),
    endpoints: spec.endpoints.map((endpoint) => {
      const live = NvmeMiResponder.of(active[endpoint.index]);
      return {
        mtu: device.mtu(endpoint),
        frequencyKhz: device.frequencyKhz(endpoint),
        stateFlags: live?.stateFlags() ?? device.endpoint(endpoint).flags ?? 0,
        slots: live?.slots.map((slot) => SLOT_STATES[slot.state]) ?? [SlotCode.idle, SlotCode.idle],
        health: healthView(device, setOfEndpoint(spec, endpoint)),
      };
    }),
    controllers: state.controllers.map((controller, id) => ({
      enabled: controller.enabled,
      ready: controller.enabled,
      fatal: controller.fatal ?? false,
      shutdownStatus: shutdownStatus(controller),
      temperatureCelsius: controller.temperatureCelsius,
      sparePercent: controller.sparePercent,
      lifeUsedPercent: controller.lifeUsedPercent,
      health: healthView(device, setOfController(spec, id)),
    })),
  };
}
