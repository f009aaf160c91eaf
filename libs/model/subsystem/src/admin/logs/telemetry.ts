import { LogPages } from '@vssd/catalog';
import { LogPage, TelemetryCommand, TelemetryHeader } from '@vssd/nvme-mi';
import { derivedBytes, type UnitSpec } from '@vssd/spec';
import { struct, u16, u32, u8 } from '@vssd/wire';
import type { Device } from '../../device';
import { latch } from '../../health/changes';
import type { AdminCall, DataSource } from '../command';
import type { Page } from './page';

const BLOCK_BYTES = TelemetryHeader.size;
const GENERATIONS = 256;

/** Each data block starts with this, so that a reader can tell a misplaced or stale piece. */
const BlockLabel = struct('Telemetry block', 8, {
  page: u8(0),
  generation: u8(1),
  controllerId: u16(2),
  block: u32(4),
});

export const hasTelemetry = (spec: UnitSpec): boolean => spec.telemetryBytes > 0;

/** A page whose blocks are made as they are read. It has data once there was a capture. */
function telemetry({ device, controllerId }: AdminCall, page: number, captures = 0): DataSource {
  const { controllerTelemetry = 0, telemetryAvailable } = device.controller(controllerId);
  const generation = captures % GENERATIONS;
  const lastBlock = captures > 0 ? device.spec.telemetryBytes / BLOCK_BYTES - 1 : 0;
  const header = TelemetryHeader.encode({
    page,
    area1LastBlock: Math.ceil(lastBlock / 4),
    area2LastBlock: Math.ceil(lastBlock / 2),
    area3LastBlock: lastBlock,
    hostGeneration: page === LogPage.hostTelemetry ? generation : 0,
    controllerDataAvailable: telemetryAvailable,
    controllerGeneration: controllerTelemetry % GENERATIONS,
  });

  function dataBlock(block: number): Buffer {
    const purpose = `telemetry ${page} ${controllerId} ${captures} ${block}`;
    const data = Buffer.alloc(BLOCK_BYTES, derivedBytes(device.seed, purpose));
    BlockLabel.write(data, { page, generation, controllerId, block });
    return data;
  }

  return {
    subarray(start, end) {
      const first = Math.floor(start / BLOCK_BYTES);
      const blocks: Buffer[] = [];
      for (let block = first; block <= lastBlock && block * BLOCK_BYTES < end; block++) {
        blocks.push(block === 0 ? header : dataBlock(block));
      }
      return Buffer.concat(blocks).subarray(start % BLOCK_BYTES, end - first * BLOCK_BYTES);
    },
  };
}

/** True makes a new capture and tells of it; false withdraws it. */
export function setControllerTelemetry(device: Device, id: number, available: boolean): void {
  const controller = device.controller(id);
  device.set(controller, 'telemetryAvailable', available || undefined);
  if (!available) return;
  device.set(controller, 'controllerTelemetry', (controller.controllerTelemetry ?? 0) + 1);
  latch(device, id, 'telemetryAvailable');
}

const COMMON = {
  available: hasTelemetry,
  bytes: (spec) => spec.telemetryBytes,
} satisfies Partial<Page>;

export const HOST_TELEMETRY_LOG: Page = {
  ...LogPages.hostTelemetry,
  ...COMMON,
  read(call) {
    const controller = call.device.controller(call.controllerId);
    if (TelemetryCommand.fields.create.read(call.request)) {
      call.device.set(controller, 'hostTelemetry', (controller.hostTelemetry ?? 0) + 1);
    }
    return telemetry(call, LogPage.hostTelemetry, controller.hostTelemetry);
  },
};

export const CONTROLLER_TELEMETRY_LOG: Page = {
  ...LogPages.controllerTelemetry,
  ...COMMON,
  read(call) {
    const { controllerTelemetry } = call.device.controller(call.controllerId);
    return telemetry(call, LogPage.controllerTelemetry, controllerTelemetry);
  },
  release: ({ device, controllerId }) => setControllerTelemetry(device, controllerId, false),
};
