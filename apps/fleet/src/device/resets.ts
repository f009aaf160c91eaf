import { randomUUID } from 'node:crypto';
import { invalid, LineAction, precondition, type Reset, ResetKind } from '@vssd/api';
import { whileUnavailable } from '@vssd/grpc';
import { driveIdOf, triggerToMessage } from '@vssd/records';
import type { LineChange, Trigger } from '@vssd/reset';
import { checkRange, required } from '../checks';
import type { Drive } from '../drives/drive';
import type { Scope } from '../scope';

/** How long a reset waits for the orchestrator to come back. */
const PATIENCE_MS = 15_000;
const MAX_HOLD_MS = 60_000;

type Detail = Exclude<keyof Reset, 'kind'>;

/** The fields that each kind of reset takes. */
const DETAILS: Record<ResetKind, readonly Detail[]> = {
  [ResetKind.RESET_KIND_UNSPECIFIED]: [],
  [ResetKind.RESET_KIND_POWER]: [],
  [ResetKind.RESET_KIND_SUBSYSTEM]: ['subsystem'],
  [ResetKind.RESET_KIND_PCIE]: ['port', 'line'],
  [ResetKind.RESET_KIND_FUNCTION]: ['controllerId', 'subsystem'],
  [ResetKind.RESET_KIND_CONTROLLER]: ['controllerId', 'subsystem'],
  [ResetKind.RESET_KIND_SMBUS]: ['line', 'holdMs'],
  [ResetKind.RESET_KIND_SMBUS_PIN]: ['line'],
  [ResetKind.RESET_KIND_AUX_RAIL]: [],
  [ResetKind.RESET_KIND_ENDPOINT]: ['endpoint'],
};

const LINE_CHANGES: Record<LineAction, LineChange> = {
  [LineAction.LINE_ACTION_UNSPECIFIED]: 'pulse',
  [LineAction.LINE_ACTION_ASSERT]: 'assert',
  [LineAction.LINE_ACTION_RELEASE]: 'release',
};

function checkDetails(reset: Reset): void {
  if (!(reset.kind in DETAILS) || reset.kind === ResetKind.RESET_KIND_UNSPECIFIED)
    throw invalid('reset.kind: must be a kind of reset');
  if (!(reset.line in LINE_CHANGES)) throw invalid('reset.line: is not a known action');
  const given: [Detail, string, boolean][] = [
    ['port', 'port', reset.port !== ''],
    ['controllerId', 'controller_id', reset.controllerId !== undefined],
    ['endpoint', 'endpoint', reset.endpoint !== ''],
    ['subsystem', 'subsystem', reset.subsystem !== undefined],
    ['line', 'line', reset.line !== LineAction.LINE_ACTION_UNSPECIFIED],
    ['holdMs', 'hold_ms', reset.holdMs !== undefined],
  ];
  const stray = given.find(
    ([detail, , isGiven]) => isGiven && !DETAILS[reset.kind].includes(detail),
  );
  if (stray) throw invalid(`reset.${stray[1]}: does not apply to this kind of reset`);
  checkRange('reset.hold_ms', reset.holdMs, 0, MAX_HOLD_MS);
  if (reset.holdMs !== undefined && reset.line !== LineAction.LINE_ACTION_UNSPECIFIED) {
    throw invalid('reset.hold_ms: does not apply to a line that is asserted or released alone');
  }
}

function triggerOf(drive: Drive, reset: Reset): Trigger {
  checkDetails(reset);
  const { kind, subsystem, holdMs } = reset;
  const line = LINE_CHANGES[reset.line];
  const unit = drive.unit(subsystem ?? 0, 'reset.subsystem');
  switch (kind) {
    case ResetKind.RESET_KIND_SUBSYSTEM:
      return { kind: 'subsystem', unit: subsystem };
    case ResetKind.RESET_KIND_PCIE: {
      const found = drive.port(required('reset.port', reset.port || undefined), 'reset.port');
      if (found.port.kind !== 'pcie')
        throw invalid(`reset.port: ${found.port.name} is not a PCIe port`);
      return { kind: 'pcie', unit: found.unit.spec.index, portId: found.port.id, line };
    }
    case ResetKind.RESET_KIND_FUNCTION:
    case ResetKind.RESET_KIND_CONTROLLER: {
      const controllerId = required('reset.controller_id', reset.controllerId);
      drive.checkController(unit, controllerId, 'reset.controller_id');
      return {
        kind: kind === ResetKind.RESET_KIND_FUNCTION ? 'function' : 'controller',
        unit: unit.spec.index,
        controllerId,
      };
    }
    case ResetKind.RESET_KIND_ENDPOINT: {
      const found = drive.endpoint(
        required('reset.endpoint', reset.endpoint || undefined),
        'reset.endpoint',
      );
      return { kind: 'endpoint', unit: found.unit.spec.index, endpoint: found.endpoint.index };
    }
    case ResetKind.RESET_KIND_POWER:
      return { kind: 'power-cycle' };
    default:
      if (!unit.spec.smbus) throw precondition(`${drive.name} has no SMBus port`);
      if (kind === ResetKind.RESET_KIND_AUX_RAIL) return { kind: 'aux-rail' };
      return kind === ResetKind.RESET_KIND_SMBUS
        ? { kind: 'smbus-clock', line, holdMs }
        : { kind: 'smbus-pin', line };
  }
}

/** Returns when the trigger's reset is complete. Its id makes it safe to ask the orchestrator again. */
export async function applyTrigger(
  { stopping, peers, tenant }: Scope,
  driveId: string,
  trigger: Trigger,
  requestId = '',
): Promise<void> {
  const request = {
    unit: driveId,
    trigger: triggerToMessage(trigger),
    requestId: requestId ? `client ${requestId}` : `fleet ${randomUUID()}`,
  };
  await tenant.inResetTurn(() =>
    whileUnavailable(stopping, () => peers.reset().trigger(request), PATIENCE_MS),
  );
}

export async function resetDrive(
  scope: Scope,
  drive: Drive,
  reset: Reset,
  requestId: string,
): Promise<void> {
  const trigger = triggerOf(drive, reset);
  let ids = [drive.row.id];
  if (trigger.kind === 'smbus-clock' && drive.spec.settings.backplane !== undefined) {
    const { connectedUnits } = await scope.peers
      .port('smbus', drive.shard)
      .inspect({ unit: drive.row.id });
    ids = [...new Set(connectedUnits.map(driveIdOf))];
  }
  await Promise.all(ids.map((id) => applyTrigger(scope, id, trigger, requestId)));
}
