import { Endpoint, type MessageTypeName, messageTypesOf, type Responder } from '@vssd/endpoint';
import type { EndpointSpec } from '@vssd/spec';
import type { Device } from '../device';
import { NvmeMiResponder } from './nvme-mi/responder';

type ResponderClass = new (device: Device, endpoint: Endpoint) => Responder;

/** The compiler asks for a responder here for each row of MESSAGE_TYPES. */
const RESPONDERS: Record<MessageTypeName, ResponderClass> = {
  nvmeMi: NvmeMiResponder,
};

/** An endpoint as it is after a reset, with a responder for each message type of the drive. */
export function newEndpoint(device: Device, spec: EndpointSpec): Endpoint {
  return new Endpoint(device, spec, (endpoint) =>
    messageTypesOf(device.spec).map(({ name }) => new RESPONDERS[name](device, endpoint)),
  );
}
