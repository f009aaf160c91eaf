import {
  ElementStatus,
  ElementTypeCode,
  FanElement,
  SensorElement,
  SesElement,
  SlotElement,
} from '@vssd/nvme-mi';
import type { UnitSpec } from '@vssd/spec';
import type { Device } from '../device';

const RPM_PER_SPEED_CODE = 2000;
const USUAL_SPEED_CODE = 3;
const TEMPERATURE_OFFSET = 20;

export interface ElementType {
  readonly code: number;
  readonly name: string;
  /** The setting that says how many there are. */
  readonly count: keyof NonNullable<UnitSpec['enclosure']>;
  /** The requests that stand before any control page. */
  readonly initial: Buffer;
  /** The requests that stand after a control element. */
  control(request: Buffer, standing: Buffer): Buffer;
  status(standing: Buffer, index: number, device: Device): Buffer;
}

function withStatus(element: Buffer, status: keyof typeof ElementStatus): Buffer {
  SesElement.write(element, { status: ElementStatus[status] });
  return element;
}

const SLOT: ElementType = {
  code: ElementTypeCode.slot,
  name: 'Slot',
  count: 'slots',
  initial: SlotElement.encode(),
  control: (request) => SlotElement.encode({ ...SlotElement.decode(request), address: 0 }),
  status(standing, index) {
    const slot = SlotElement.decode(standing);
    return withStatus(
      SlotElement.encode({ ...slot, address: index }),
      slot.off ? 'notAvailable' : 'ok',
    );
  },
};

const FAN: ElementType = {
  code: ElementTypeCode.fan,
  name: 'Fan',
  count: 'fans',
  initial: FanElement.encode({ requestedOn: true, speedCode: USUAL_SPEED_CODE }),
  control(request, standing) {
    const { identify, doNotRemove, fault, requestedOn, speedCode } = FanElement.decode(request);
    return FanElement.encode({
      identify,
      doNotRemove,
      fault,
      requestedOn,
      speedCode: speedCode || FanElement.fields.speedCode.read(standing),
    });
  },
  status(standing, _, { state }) {
    const fan = FanElement.decode(standing);
    const off = !fan.requestedOn || state.power !== 'on';
    const speedCode = off ? 0 : fan.speedCode;
    const speed = (speedCode * RPM_PER_SPEED_CODE) / 10;
    const readings = { off, speedCode, speedHigh: speed >> 8, speedLow: speed & 0xff };
    return withStatus(FanElement.encode({ ...fan, ...readings }), off ? 'notAvailable' : 'ok');
  },
};

const SENSOR: ElementType = {
  code: ElementTypeCode.temperatureSensor,
  name: 'Temperature',
  count: 'temperatureSensors',
  initial: SensorElement.encode(),
  control(request) {
    const { identify, fault } = SensorElement.decode(request);
    return SensorElement.encode({ identify, fault });
  },
  status(standing, index, device) {
    const { spec, state } = device;
    const sensor = SensorElement.decode(standing);
    if (state.sensor) {
      return withStatus(
        SensorElement.encode(sensor),
        state.sensor === 'stale' ? 'unknown' : 'critical',
      );
    }
    const { temperatureCelsius } = device.controller(index % spec.controllers.length);
    const temperature = Math.max(1, Math.min(0xff, temperatureCelsius + TEMPERATURE_OFFSET));
    const overWarning = temperatureCelsius >= spec.health.warningCelsius;
    const overFailure = temperatureCelsius >= spec.health.criticalCelsius;
    return withStatus(
      SensorElement.encode({ ...sensor, temperature, overWarning, overFailure }),
      overFailure ? 'critical' : overWarning ? 'nonCritical' : 'ok',
    );
  },
};

/** In the order of the pages. */
export const ELEMENT_TYPES: readonly ElementType[] = [SLOT, FAN, SENSOR];
