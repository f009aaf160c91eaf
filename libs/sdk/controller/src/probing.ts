import { Code, hasCode } from '@vssd/api';

// What the tools that examine a drive have in common.

/** Where they sit on the bus of a port, by its name. No BMC is likely to be there. */
export const probeAddressOn = (port: string): number => (port.endsWith('smbus') ? 0x0f : 0x00f9);

/** A gateway would not or could not pass the request on. */
export const isBlocked = (error: unknown): boolean =>
  hasCode(error, Code.PERMISSION_DENIED) || hasCode(error, Code.UNIMPLEMENTED);
