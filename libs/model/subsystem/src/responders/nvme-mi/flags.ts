import type { EndpointSpec } from '@vssd/spec';
import type { Device } from '../../device';

/** Changes the stored flags of Get State. */
export function changeFlags(
  device: Device,
  endpoint: EndpointSpec,
  { set = 0, clear = 0 }: { set?: number; clear?: number },
): void {
  const state = device.endpoint(endpoint);
  const flags = ((state.flags ?? 0) & ~clear) | set;
  device.set(state, 'flags', flags === 0 ? undefined : flags);
}
