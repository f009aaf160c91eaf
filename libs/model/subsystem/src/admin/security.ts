import { AdminCommands, type AdminDescriptor } from '@vssd/catalog';
import {
  SecurityCommand,
  SecurityInformation,
  SecurityProtocol,
  SecurityProtocolList,
} from '@vssd/nvme-mi';
import { EMPTY } from '@vssd/wire';
import { type AdminCommand, failure } from './command';

const PROTOCOLS = Buffer.from(Object.values(SecurityProtocol));

const INFORMATION = new Map<number, Buffer>([
  [
    SecurityInformation.protocols,
    SecurityProtocolList.encode({ count: PROTOCOLS.length }, PROTOCOLS),
  ],
  // All zeros: a certificate of length 0.
  [SecurityInformation.certificate, EMPTY],
]);

function security(descriptor: AdminDescriptor): AdminCommand {
  return {
    ...descriptor,
    available: (spec) => spec.optionalCommands.security,
    run({ request }) {
      const { protocol, specific } = SecurityCommand.decode(request);
      const data = protocol === SecurityProtocol.information && INFORMATION.get(specific);
      return data ? { data } : failure('invalidField');
    },
  };
}

/** Discovery has nothing to send. The data is taken and dropped, so that the way can be tested. */
export const SECURITY_SEND = security(AdminCommands.securitySend);
export const SECURITY_RECEIVE = security(AdminCommands.securityReceive);
