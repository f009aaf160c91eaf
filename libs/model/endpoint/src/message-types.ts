import { MessageType, versionEntry } from '@vssd/mctp';
import { MAX_MESSAGE_BYTES } from '@vssd/nvme-mi';
import { miVersion, type UnitSpec } from '@vssd/spec';

/** An MCTP message type that an endpoint can have a responder for. */
export interface MessageTypeRow {
  readonly type: number;
  readonly maxMessageBytes: number;
  /** Whether the endpoints of this drive have it. Default: always. */
  available?(unit: UnitSpec): boolean;
  /** The entries of Get MCTP Version Support. */
  versions(unit: UnitSpec): Buffer[];
}

/**
 * Every message type but MCTP control, which the bridge answers. What the bridge says of an
 * endpoint's types and versions follows from this table, and so do the endpoint's responders.
 */
export const MESSAGE_TYPES = {
  nvmeMi: {
    type: MessageType.nvmeMi,
    maxMessageBytes: MAX_MESSAGE_BYTES,
    versions(unit) {
      const [major = 0, minor = 0, update] =
        unit.bindingVersion?.split('.').map(Number) ?? miVersion(unit);
      return [versionEntry(major, minor, update)];
    },
  },
} as const satisfies Record<string, MessageTypeRow>;

export type MessageTypeName = keyof typeof MESSAGE_TYPES;

const NAMED_ROWS = (Object.keys(MESSAGE_TYPES) as MessageTypeName[]).map(
  (name): MessageTypeRow & { name: MessageTypeName } => ({ name, ...MESSAGE_TYPES[name] }),
);

/** No endpoint reassembles a longer message, whatever its type. */
export const LONGEST_MESSAGE_BYTES = Math.max(...NAMED_ROWS.map((row) => row.maxMessageBytes));

/** The message types of this drive's endpoints. */
export function messageTypesOf(unit: UnitSpec): typeof NAMED_ROWS {
  return NAMED_ROWS.filter((row) => row.available?.(unit) ?? true);
}
