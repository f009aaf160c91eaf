import { AdminCommands } from '@vssd/catalog';
import { ALL_NAMESPACES, FormatCommand, SecureErase } from '@vssd/nvme-mi';
import { BLOCK_BYTES } from '@vssd/spec';
import { type AdminCommand, failure } from './command';
import { noteNamespaceChange } from './namespace-changes';
import { namespaceBytes, selectedNamespaces } from './namespaces';
import { endSelfTestsOf } from './self-test';

const REALISTIC_FORMAT_MS = 2000;

export const FORMAT: AdminCommand = {
  ...AdminCommands.format,
  available: (spec) => !spec.enclosure && spec.optionalCommands.format,
  run(call) {
    const { device, nsid } = call;
    const { format, formatHigh, protection, erase } = FormatCommand.decode(call.request);
    const namespaces = selectedNamespaces(nsid === ALL_NAMESPACES ? 'active' : 'allocated', call);
    if (!Array.isArray(namespaces)) return namespaces;
    if (erase > SecureErase.cryptographic) return failure('invalidField');
    const blockBytes = BLOCK_BYTES[format];
    if (!blockBytes || formatHigh !== 0 || protection !== 0) return failure('invalidFormat');

    for (const { id } of namespaces) endSelfTestsOf(device, id, 'abortedByFormat');
    const { durations, timing } = device.spec;
    return {
      durationMs: durations.formatMs ?? (timing === 'realistic' ? REALISTIC_FORMAT_MS : 0),
      abort: 'partial',
      finish() {
        for (const namespace of namespaces) {
          // It may have been deleted meanwhile.
          if (namespace.format === format || !device.state.namespaces.includes(namespace)) continue;
          namespace.blocks = namespaceBytes(namespace) / blockBytes;
          device.set(namespace, 'format', format);
          noteNamespaceChange(device, namespace);
        }
        return {};
      },
    };
  },
};
