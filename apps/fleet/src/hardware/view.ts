import { type Drive as DriveMessage, DriveState, type Route } from '@vssd/api';
import type { DriveOffer, PortOffer } from '@vssd/api/internal';
import { bindingOf } from '@vssd/binding';
import { plainRoute } from '@vssd/bus';
import { NULL_EID } from '@vssd/mctp';
import { lacking } from '@vssd/policy';
import type { EndpointSpec, Hardware, PortSpec } from '@vssd/spec';
import type { Physical } from './physical';

/**
 * The hardware of the most similar virtual drive, from which a physical drive gets the names of its
 * ports and endpoints. Each has a `pcie0` with a controller, whether or not the gateway reaches
 * one.
 */
export function hardwareOf({ ports, controllers }: DriveOffer): Hardware {
  const offered = Object.fromEntries(
    ports.map(({ name, endpoints }) => [
      name,
      name === 'pcie1' ? { endpoints, controllers: 0 } : { endpoints },
    ]),
  );
  const pcie0 = { endpoints: 0, ...offered.pcie0, controllers: Math.max(1, controllers) };
  return { profile: 'single-port', settings: { ports: { ...offered, pcie0 } } };
}

export function portOfferOf({ state }: Physical, port: PortSpec): PortOffer | undefined {
  return state.offer.ports.find(({ name }) => name === port.name);
}

/** The addresses are those of the bus that the fleet simulates, not those of the real bus. */
export function routeTo(port: PortSpec): Route {
  const address = 'routingId' in port ? port.routingId : port.address;
  return plainRoute(bindingOf(port).portType, address);
}

/** The fields of a drive's definition that differ for a physical drive. */
export function definitionOf(physical: Physical): Partial<DriveMessage> {
  const ports = physical.state.offer.ports.map(({ name }) => name).sort();
  return { profile: '', settings: {}, ports, physical: physical.toMessage() };
}

/** What is known without talking to the drive: its ports, its EIDs and its controllers' numbers. */
export function stateOf(physical: Physical): DriveState {
  const { offer, report } = physical.state;
  const { backEnds } = physical.toMessage();
  const ports = physical.spec.ports.filter((port) => portOfferOf(physical, port));
  return DriveState.create({
    ports: ports.map((port) => ({
      name: port.name,
      portId: port.id,
      route: routeTo(port),
      up: backEnds.every((backEnd) => backEnd.online || backEnd.port !== port.name),
      eepromAddress: portOfferOf(physical, port)?.eepromAddress,
    })),
    endpoints: ports.flatMap((port) =>
      port.endpoints.map(({ name }) => ({ name, port: port.name, eid: report?.eids[name] })),
    ),
    controllers: Array.from({ length: offer.controllers }, (_, controllerId) => ({ controllerId })),
  });
}

/** The EIDs of a port, if the configuration fixes them. */
export function fixedEids(physical: Physical, port: PortSpec): readonly number[] | undefined {
  const { eids = [] } = portOfferOf(physical, port) ?? {};
  return eids.length > 0 ? eids : undefined;
}

/** A port that has no EIDs, and may not be given any, still has its first endpoint at the null EID. */
export function unassignedEids({ state }: Physical, endpoint: EndpointSpec): number[] | undefined {
  const mayAssign = lacking(state.offer.allow, ['set-endpoint-id']).length === 0;
  return endpoint.indexOnPort === 0 && !mayAssign ? [NULL_EID] : undefined;
}
