import type { SettingsInput } from './settings';

export const DEFAULT_PROFILE = 'dual-port';

/** Stored drives refer to these by name, so a released profile's values must not change. */
export const PROFILES: ReadonlyMap<string, SettingsInput> = new Map([
  [
    DEFAULT_PROFILE,
    { ports: { pcie0: { controllers: 1 }, pcie1: { controllers: 2 }, smbus: { endpoints: 2 } } },
  ],
  ['single-port', { identity: { model: 'VSSD-SP-3840' }, ports: { pcie0: {} } }],
  [
    'carrier',
    {
      identity: { model: 'VSSD-M2-3840' },
      carrierSlots: 2,
      ports: { pcie0: { endpoints: 0 }, smbus: { endpoints: 2, arp: false } },
    },
  ],
  [
    'enclosure',
    {
      identity: { product: 'Virtual enclosure', model: 'VSSD-ENCLOSURE' },
      enclosure: {},
      namespaces: 0,
      ports: { pcie0: {}, smbus: { endpoints: 2 } },
    },
  ],
] satisfies [string, SettingsInput][]);
