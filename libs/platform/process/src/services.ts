/** In the order of their default ports. */
export const SERVICE_NAMES = ['fleet', 'port', 'bridge', 'subsystem', 'reset'] as const;
export type ServiceName = (typeof SERVICE_NAMES)[number];

export const MAX_SHARDS = 1024;
