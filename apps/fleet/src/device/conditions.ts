import { Conditions, invalid, Power, Sensor, type SetConditionsRequest } from '@vssd/api';
import type { PowerState, Trigger } from '@vssd/reset';
import { Celsius, LifeUsedPercent, parsed, SparePercent } from '@vssd/spec';
import { checked, required } from '../checks';
import type { Drive } from '../drives/drive';
import type { Scope } from '../scope';
import { asEvent } from './events';
import { applyTrigger } from './resets';

const POWER_STATES: Record<Power, PowerState | undefined> = {
  [Power.POWER_UNSPECIFIED]: undefined,
  [Power.POWER_ON]: 'on',
  [Power.POWER_AUX]: 'aux',
  [Power.POWER_OFF]: 'off',
};

export function checkConditions(conditions: Conditions): void {
  checked('conditions.temperature_celsius', () =>
    parsed(Celsius.optional(), conditions.temperatureCelsius),
  );
  checked('conditions.spare_percent', () =>
    parsed(SparePercent.optional(), conditions.sparePercent),
  );
  checked('conditions.life_used_percent', () =>
    parsed(LifeUsedPercent.optional(), conditions.lifeUsedPercent),
  );
  if (!(conditions.power in POWER_STATES)) throw invalid('conditions.power: is not a known state');
  if (!(conditions.sensor in Sensor)) throw invalid('conditions.sensor: is not a known state');
}

function linkTrigger(
  drive: Drive,
  { port: name, subsystem }: SetConditionsRequest,
  up?: boolean,
): Trigger | undefined {
  if (name === '') return up === undefined ? undefined : { kind: 'link', unit: subsystem, up };
  const { unit, port } = drive.port(name);
  if (up === undefined) throw invalid('port: applies only to link_up, which is not given');
  if (port.kind !== 'pcie')
    throw invalid(`port: ${port.name} is not a PCIe port, so it has no link`);
  return { kind: 'link', unit: unit.spec.index, portId: port.id, up };
}

/** Checks all of the request, then applies presence, power, links and the rest, in that order. */
export async function setConditions(scope: Scope, request: SetConditionsRequest): Promise<void> {
  const drive = scope.directory.getVirtual(request.drive);
  const { controllerId, subsystem } = request;
  const conditions = required('conditions', request.conditions);
  checkConditions(conditions);
  const units = subsystem === undefined ? drive.units : [drive.unit(subsystem)];
  if (controllerId !== undefined)
    for (const unit of units) drive.checkController(unit, controllerId);
  const { power: powerCode, present, linkUp, sensor, ...events } = conditions;
  const link = linkTrigger(drive, request, linkUp);

  const power = POWER_STATES[powerCode];
  if (present !== undefined) await applyTrigger(scope, drive.row.id, { kind: 'presence', present });
  if (power) await applyTrigger(scope, drive.row.id, { kind: 'power', power });
  if (link) await applyTrigger(scope, drive.row.id, link);
  if (
    sensor === Sensor.SENSOR_UNSPECIFIED &&
    Object.values<unknown>(events).every((value) => value === undefined)
  )
    return;
  const service = scope.peers.subsystem(drive.shard);
  const changes = Object.entries(
    Conditions.toJSON({ ...events, sensor, power: Power.POWER_UNSPECIFIED }) as object,
  ).map(([name, value]) => `${name}=${String(value)}`);
  const detail = `set ${changes.join(' ')}${controllerId === undefined ? '' : ` on controller ${controllerId}`}`;
  await Promise.all(
    units.map((unit) =>
      asEvent(scope, drive, unit, detail, () =>
        service.setConditions({ unit: unit.id, conditions, controllerId }),
      ),
    ),
  );
}
