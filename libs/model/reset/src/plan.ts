// Turns a trigger into a plan for each unit of a drive. It is pure, and the services only apply it.
//
// What a trigger does depends on the drive's power and reset lines: releasing a line that was never
// asserted does nothing. So lines.ts first gives the kind of reset and the new lines. That kind's
// row in matrix.ts says what is reset. This file resolves the row into the unit's actual
// controllers, endpoints and ports.
import { bindingOf } from '@vssd/binding';
import type { ControllerSpec, DriveSpec, EndpointSpec, PortSpec, UnitSpec } from '@vssd/spec';
import { at } from '@vssd/wire';
import { applyToLines, isClockLow, isInReset, isUp } from './lines';
import { RESET_MATRIX, type ResetKindName, type ResetRow } from './matrix';
import type { Lines, PowerState, Trigger } from './trigger';

export { INITIAL_LINES } from './lines';

export interface PortPlan {
  readonly up: boolean;
  readonly inReset: boolean;
  /** Its power-up time starts now. */
  readonly restart: boolean;
  /** Its EIDs, pool and routes are lost. */
  readonly forgetEids: boolean;
  /** PCIe: it counts as undiscovered, and sends Discovery Notify once it is up. */
  readonly announce: boolean;
}

/** All that the services do to one unit for one trigger. */
export interface ResetPlan extends Pick<
  ResetRow,
  'subsystem' | 'arp' | 'elements' | 'mainPowerLost'
> {
  readonly kind: ResetKindName;
  readonly power: PowerState;
  readonly absent: boolean;
  readonly controllers: readonly number[];
  readonly endpoints: readonly number[];
  /** By Port Identifier. */
  readonly ports: readonly PortPlan[];
  /** The carrier's own elements are reset. */
  readonly carrier: boolean;
  /** The SMBus clock stays low, which stops all traffic on the drive's segment. */
  readonly clockLow: boolean;
}

/** The part of a drive that a trigger names, if any. */
interface Target {
  readonly portId?: number;
  readonly controllerId?: number;
  readonly endpoint?: number;
  readonly unit?: number;
}

function covers(scope: ResetRow['endpoints'], port: PortSpec, target: Target): boolean {
  return scope === 'all' || scope === port.kind || (scope === 'port' && port.id === target.portId);
}

function resetsController(row: ResetRow, controller: ControllerSpec, target: Target): boolean {
  if (row.controllers === 'port') return controller.portId === target.portId;
  return row.controllers === 'named'
    ? controller.id === target.controllerId
    : row.controllers === 'all';
}

function resetsEndpoint(
  row: ResetRow,
  unit: UnitSpec,
  endpoint: EndpointSpec,
  target: Target,
): boolean {
  if (row.endpoints === 'named') return endpoint.index === target.endpoint;
  if (row.endpoints !== 'function')
    return covers(row.endpoints, at(unit.ports, endpoint.portId), target);
  const controller = unit.controllers.find(({ id }) => id === target.controllerId);
  return (
    endpoint.portId === controller?.portId && endpoint.indexOnPort === controller.functionNumber
  );
}

function planUnit(
  unit: UnitSpec,
  kind: ResetKindName,
  target: Target,
  before: Lines,
  after: Lines,
): ResetPlan {
  const row: ResetRow = RESET_MATRIX[kind];
  const endpoints = unit.endpoints.filter((endpoint) =>
    resetsEndpoint(row, unit, endpoint, target),
  );
  const losesEids = row.eids !== undefined && !unit.eidsSurvive[row.eids];

  const ports = unit.ports.map((port): PortPlan => {
    const up = isUp(after, unit, port);
    const restart = up && (covers(row.restart, port, target) || !isUp(before, unit, port));
    // A bridge outlives the reset of one endpoint, and gives it the same EID again at once.
    const alone = !port.hasBridge && endpoints.some(({ portId }) => portId === port.id);
    const forgetEids = losesEids && (alone || covers(row.endpoints, port, target));
    const announce = bindingOf(port).hasDiscovery && (restart || forgetEids);
    return { up, inReset: isInReset(after, unit, port), restart, forgetEids, announce };
  });

  return {
    kind,
    power: after.power,
    absent: after.emptyBay !== undefined,
    subsystem: row.subsystem,
    arp: row.arp,
    elements: row.elements,
    mainPowerLost: row.mainPowerLost,
    controllers: unit.controllers
      .filter((each) => resetsController(row, each, target))
      .map(({ id }) => id),
    endpoints: endpoints.map(({ index }) => index),
    ports,
    carrier: row.elements === true && target.unit === undefined,
    clockLow: isClockLow(after),
  };
}

/** Works out what a trigger does: a plan for each unit, and the lines after it. */
export function planReset(
  drive: DriveSpec,
  before: Lines,
  trigger: Trigger,
): { lines: Lines; plans: ResetPlan[] } {
  const [kind, lines] = applyToLines(drive.units, before, trigger);
  const target = trigger as Target;
  // A restored port is as it was saved, and does not start afresh.
  const start = trigger.kind === 'restore' ? lines : before;
  const plans = drive.units.map((unit) =>
    planUnit(
      unit,
      unit.index === (target.unit ?? unit.index) ? kind : 'none',
      target,
      start,
      lines,
    ),
  );
  return { lines, plans };
}
