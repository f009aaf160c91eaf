import { z } from 'zod';
import { MAX_CONTROLLERS } from './port-settings';
import { SpecError } from './problems';

export const MAX_NAMESPACES = 32;
/** The bytes of a block, by LBA format. */
export const BLOCK_BYTES = [512, 4096] as const;
/** A namespace takes capacity in units of this. */
export const ALLOCATION_BYTES = 4096;

export const guid = z.string().regex(/^[0-9a-f]{32}$/i, 'must be 32 hex digits');

const Namespace = z.strictObject({
  id: z.int().min(1).max(MAX_NAMESPACES).describe('Its NSID.'),
  blocks: z.int().min(1).describe('Its size.'),
  blockBytes: z.literal(BLOCK_BYTES).default(BLOCK_BYTES[0]).describe('The size of a block.'),
  controllers: z
    .array(z.int().min(0))
    .max(MAX_CONTROLLERS)
    .optional()
    .describe('Those that it is attached to. Default: all.'),
  private: z.boolean().default(false).describe('Only one controller can have it at a time.'),
  nguid: guid.optional().describe("Default: from the drive's name."),
});

export const Namespaces = z
  .union([z.int().min(0).max(MAX_NAMESPACES), z.array(Namespace).max(MAX_NAMESPACES)], {
    error: `must be a number from 0 to ${MAX_NAMESPACES}, or a list of settings, one per namespace`,
  })
  .default(1)
  .describe('The namespaces of a new drive: a number that share half of the capacity, or a list.');

export function checkNamespaces(
  namespaces: z.output<typeof Namespace>[],
  capacityBytes: number,
  controllerCount: number,
): void {
  let free = capacityBytes;
  for (const [index, namespace] of namespaces.entries()) {
    const { id, blocks, blockBytes, controllers } = namespace;
    const problem = (key: string, text: string) => new SpecError(['namespaces', index, key], text);
    if (id <= (namespaces[index - 1]?.id ?? 0)) throw problem('id', 'must be above the one before');
    free -= Math.ceil((blocks * blockBytes) / ALLOCATION_BYTES) * ALLOCATION_BYTES;
    if (free < 0) throw problem('blocks', 'do not fit capacityBytes');
    if (
      controllers?.some(
        (each, at) => each >= controllerCount || each <= (controllers[at - 1] ?? -1),
      )
    )
      throw problem('controllers', `must be ids below ${controllerCount}, in ascending order`);
    if (namespace.private && (controllers?.length ?? controllerCount) > 1)
      throw problem('private', 'needs a list of at most one controller');
  }
}
