import type { Route } from '@vssd/endpoint';
import type { EndpointSpec, PortSpec, UnitSpec } from '@vssd/spec';
import type { Device } from '../device';
import type { ImplementedMiCommand } from '../implemented';
import type { Outcome } from '../outcome';
import type { HealthSet } from '../state';

export interface MiCall {
  readonly device: Device;
  /** Both are absent in band. */
  readonly endpoint?: EndpointSpec;
  readonly route?: Route;
  /** That of the endpoint or controller that was asked. */
  readonly health: HealthSet;
  /** The message from its first byte, so that fields know their error location. */
  readonly request: Buffer;
  readonly data: Buffer;
  /** The most data that the response can hold. */
  readonly room: number;
}

/** A descriptor from the catalogue, with its handler. */
export interface MiCommand extends ImplementedMiCommand {
  run(call: MiCall): Outcome;
}

/** Whether a command works on a port or, without one, in band. */
export function isOffered(
  command: ImplementedMiCommand,
  spec: UnitSpec,
  port: PortSpec | undefined,
): boolean {
  return (port ?? command.inBand) !== undefined && (command.available?.(spec, port) ?? true);
}

/** Where a command arrived that is prohibited in band. */
export function outOfBand({ endpoint, route }: MiCall): { endpoint: EndpointSpec; route: Route } {
  if (!endpoint || !route) throw new TypeError('an out-of-band command was run in band');
  return { endpoint, route };
}
