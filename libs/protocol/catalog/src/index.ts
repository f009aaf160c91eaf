// The catalogue has one descriptor for each command, log page and feature. A descriptor holds what
// is the same for every drive. A virtual drive binds a handler to it; traces, fault rules, the
// gateway's policy and the cloner read it, and keep no lists of their own.
//
// To add one, write its descriptor in the table of its kind. Its key, in kebab case, is the name
// that users see. Its number needs a constant in @vssd/nvme-mi only if other code builds the request.

export * from './admin-commands';
export type { Command, CommandSet } from './command';
export * from './commands';
export * from './features';
export { fieldsAt, type NamedFields, repeatedFields } from './log-fields';
export * from './log-pages';
export * from './mi-commands';
export * from './pcie-commands';
export { type Codes, kebab } from './names';
