import type { Binding } from './binding';
import { PCIE } from './pcie';
import { SMBUS } from './smbus';

export type * from './binding';
export * from './pcie';
export * from './smbus';

/** Every kind of port. */
export const BINDINGS = { smbus: SMBUS, pcie: PCIE } as const;
const ALL = Object.values(BINDINGS);

export const bindingOf = ({ kind }: { readonly kind: keyof typeof BINDINGS }): Binding =>
  BINDINGS[kind];

/** By the API's PortKind. Undefined for a kind that a later release has added. */
export const bindingOfType = (portType: number): Binding | undefined =>
  ALL.find((binding) => binding.portType === portType);
