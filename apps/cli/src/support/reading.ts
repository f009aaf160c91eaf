import type { ReadOptions } from '@vssd/clone';
import { FIRST_VENDOR_LOG_PAGE } from '@vssd/nvme-mi';
import type { Command } from 'commander';
import { integer, responseTimeout } from './usage';

const vendorPage = integer(FIRST_VENDOR_LOG_PAGE, 0xff);

/** Adds the options of a command that reads whole drives. */
export function withReadOptions(command: Command): Command {
  return command
    .option(
      '--log-page <id>',
      'also read a vendor log page that the drive does not list, such as 0xC0 (repeatable)',
      (text, earlier?: number[]) => [...(earlier ?? []), vendorPage(text)],
    )
    .option('--timeout <time>', 'how long to wait for a response (default: 5s)', responseTimeout);
}

export function readOptionsOf(command: Command): ReadOptions {
  const { logPage, timeout } = command.opts<{ logPage?: number[]; timeout?: number }>();
  return { logPages: logPage, timeoutMs: timeout };
}
