import { type DriveState, type HealthSet, Power, SlotState } from '@vssd/api';
import { decodeControllerHealth, decodeSubsystemHealth } from '@vssd/grpc';
import { formatUuid, identifiersOf, nqnOf } from '@vssd/spec';
import type { HealthView } from '@vssd/subsystem';
import { at } from '@vssd/wire';
import type { SubsystemUnit } from './subsystem-unit';

const POWER = { on: Power.POWER_ON, aux: Power.POWER_AUX, off: Power.POWER_OFF };
/** By the code that Get State reports. */
const SLOT_STATES = [
  SlotState.SLOT_STATE_IDLE,
  SlotState.SLOT_STATE_RECEIVE,
  SlotState.SLOT_STATE_PROCESS,
  SlotState.SLOT_STATE_TRANSMIT,
];

function healthOf({ subsystem, controllers }: HealthView): HealthSet {
  return {
    subsystem: decodeSubsystemHealth(subsystem),
    controllers: controllers.map(decodeControllerHealth),
  };
}

/** A unit's part of its drive's state, without ports or EIDs. */
export function stateOf({ spec, model, row }: SubsystemUnit): DriveState {
  const view = model.view();
  const { serial, uuid } = identifiersOf(spec, row.definition.seed);
  const portName = (portId: number): string => at(spec.ports, portId).name;
  return {
    power: POWER[view.power],
    ports: [],
    // Spreads come last: V8 makes a new hidden class for each object that grows after one.
    endpoints: spec.endpoints.map(({ name, index, portId }) => {
      const { slots, health, ...rest } = at(view.endpoints, index);
      return {
        name,
        port: portName(portId),
        eid: 0,
        slots: slots.map((code) => at(SLOT_STATES, code)),
        health: healthOf(health),
        ...rest,
      };
    }),
    controllers: spec.controllers.map(({ id, portId }) => {
      const { health, ...rest } = at(view.controllers, id);
      return {
        subsystem: spec.index,
        controllerId: id,
        port: portName(portId),
        health: healthOf(health),
        ...rest,
      };
    }),
    subsystems: [
      {
        index: spec.index,
        model: spec.identity.model,
        serial,
        firmware: view.firmware,
        uuid: formatUuid(uuid),
        nqn: nqnOf(spec, uuid),
        namespaces: view.namespaces,
      },
    ],
    clockMs: row.state.clockMs,
    absent: row.state.absent ?? false,
  };
}
