import type { EndpointSpec, UnitSpec } from '@vssd/spec';

// Which of the health sets belongs to whom.

const isShared = (spec: UnitSpec): boolean => spec.statusInstances === 'shared';

export function healthSetCount(spec: UnitSpec): number {
  return isShared(spec) ? 2 : spec.endpoints.length + spec.controllers.length;
}

export function setOfEndpoint(spec: UnitSpec, endpoint: EndpointSpec): number {
  return isShared(spec) ? 0 : endpoint.index;
}

export function setOfController(spec: UnitSpec, controllerId: number): number {
  return isShared(spec) ? 1 : spec.endpoints.length + controllerId;
}
