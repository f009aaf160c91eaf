import { AdminCommands } from '@vssd/catalog';
import { FirmwareDownloadCommand } from '@vssd/nvme-mi';
import { crc32c, joinCrc32c, resized } from '@vssd/wire';
import { type AdminCommand, failure } from './command';
import type { Download, ImagePart } from './state';

// An image is never stored: only which parts have arrived, their CRCs, and its first bytes.

const MAX_IMAGE_BYTES = 256 * 1024 * 1024;
const MAX_SEPARATE_PARTS = 64;
const REVISION_BYTES = 8;

function joined(parts: readonly ImagePart[]): ImagePart[] {
  const result: ImagePart[] = [];
  for (const part of parts.toSorted((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (last?.end === part.start) {
      const crc = joinCrc32c(last.crc, part.crc, part.end - part.start);
      result[result.length - 1] = { start: last.start, end: part.end, crc };
    } else {
      result.push(part);
    }
  }
  return result;
}

/** Undefined while the image has a gap. */
export function revisionOf({ parts, head }: Download): string | undefined {
  const [whole, ...others] = parts;
  if (whole?.start !== 0 || others.length > 0) return undefined;
  const text = Buffer.from(head, 'hex').toString('latin1');
  if (/^[ -~]+$/.test(text) && text.trim() !== '') return text.trimEnd();
  return whole.crc.toString(16).toUpperCase().padStart(REVISION_BYTES, '0');
}

export const FIRMWARE_DOWNLOAD: AdminCommand = {
  ...AdminCommands.firmwareDownload,
  available: (spec) => spec.optionalCommands.firmware,
  run({ device, controllerId, request, data }) {
    const start = FirmwareDownloadCommand.fields.offsetDwords.read(request) * 4;
    const end = start + data.length;
    if (end > MAX_IMAGE_BYTES) return failure('invalidField');
    const { download } = device.state;
    const overlaps = download?.parts.some((part) => part.start < end && start < part.end);
    if (overlaps && start > 0) return failure('overlappingRange');
    // Whoever sends the start again has given up on the earlier image.
    const earlier = overlaps ? undefined : download;

    const parts = joined([...(earlier?.parts ?? []), { start, end, crc: crc32c(data) }]);
    if (parts.length > MAX_SEPARATE_PARTS) return failure('invalidField');
    const head = resized(Buffer.from(earlier?.head ?? '', 'hex'), REVISION_BYTES);
    if (start < head.length) data.copy(head, start);
    device.set(device.state, 'download', { controllerId, parts, head: head.toString('hex') });
    return {};
  },
};
