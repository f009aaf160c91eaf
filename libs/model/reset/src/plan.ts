import type { ControllerSpec, DriveSpec, EndpointSpec, PortSpec, UnitSpec } from '@vssd/spec';
import { at } from '@vssd/wire';
import { follow, isClockLow, isInReset, isUp } from './lines';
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

/** What a trigger names within a unit. */
interface Named {
  readonly portId?: number;
  readonly controllerId?: number;
  readonly endpoint?: number;
  readonly unit?: number;
}

function covers(scope: ResetRow['endpoints'], port: PortSpec, named: Named): boolean {
  return scope === 'all' || scope === port.kind || (scope === 'port' && port.id === named.portId);
}

function resetsController(row: ResetRow, controller: ControllerSpec, named: Named): boolean {
  if (row.controllers === 'port') return controller.portId === named.portId;
  return row.controllers === 'named'
    ? controller.id === named.controllerId
    : row.controllers === 'all';
}

function resetsEndpoint(
  row: ResetRow,
  unit: UnitSpec,
  endpoint: EndpointSpec,
  named: Named,
): boolean {
  if (row.endpoints === 'named') return endpoint.index === named.endpoint;
  if (row.endpoints !== 'function')
    return covers(row.endpoints, at(unit.ports, endpoint.portId), named);
  const controller = unit.controllers.find(({ id }) => id === named.controllerId);
  return (
    endpoint.portId === controller?.portId && endpoint.indexOnPort === controller.functionNumber
  );
}

function planUnit(
  unit: UnitSpec,
  kind: ResetKindName,
  named: Named,
  before: Lines,
  after: Lines,
): ResetPlan {
  const row: ResetRow = RESET_MATRIX[kind];
  const endpoints = unit.endpoints.filter((endpoint) => resetsEndpoint(row, unit, endpoint, named));
  const losesEids = row.eids !== undefined && !unit.eidsSurvive[row.eids];

  const ports = unit.ports.map((port): PortPlan => {
    const up = isUp(after, unit, port);
    const restart = up && (covers(row.restart, port, named) || !isUp(before, unit, port));
    // A bridge outlives the reset of one endpoint, and gives it the same EID again at once.
    const alone = !port.hasBridge && endpoints.some(({ portId }) => portId === port.id);
    const forgetEids = losesEids && (alone || covers(row.endpoints, port, named));
    const announce = port.kind === 'pcie' && (restart || forgetEids);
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
      .filter((each) => resetsController(row, each, named))
      .map(({ id }) => id),
    endpoints: endpoints.map(({ index }) => index),
    ports,
    carrier: row.elements === true && named.unit === undefined,
    clockLow: isClockLow(after),
  };
}

/** Works out what a trigger does: a plan for each unit, and the lines after it. */
export function planReset(
  drive: DriveSpec,
  before: Lines,
  trigger: Trigger,
): { lines: Lines; plans: ResetPlan[] } {
  const [kind, lines] = follow(drive.units, before, trigger);
  const named = trigger as Named;
  // A restored port is as it was saved, and does not start afresh.
  const start = trigger.kind === 'restore' ? lines : before;
  const plans = drive.units.map((unit) =>
    planUnit(unit, unit.index === (named.unit ?? unit.index) ? kind : 'none', named, start, lines),
  );
  return { lines, plans };
}
