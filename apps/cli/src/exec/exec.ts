import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Client } from '@vssd/client';
import { at } from '@vssd/wire';
import { type ConnectionOptions, environmentOf } from '../support/connection';
import { type Ending, runChild } from './child';
import { Devices } from './devices';
import { prepareLibrary } from './library';
import { MctpSocket } from './mctp/socket';
import { MctpStack } from './mctp/stack';
import type { ExecOptions } from './options';
import { checkProgram } from './program-check';
import type { Warn } from './protocol';
import { PreloadServer } from './server';

/** It must fit the address of a Unix socket, and be usable in LD_PRELOAD. */
function privateDirectory(): string {
  const base = /^\/[\w./-]{0,64}$/.test(tmpdir()) ? tmpdir() : '/tmp';
  return mkdtempSync(join(base, 'vssd-exec-'));
}

/** A program that retries would otherwise fill the screen with one message. */
function warner(): Warn {
  let last = '';
  return (message) => {
    if (message !== last) console.error(`vssd: ${message}`);
    last = message;
  };
}

function describe(stack: MctpStack, devices: Devices): string {
  const links = stack.links.map(({ drive, port, network, eids, index, address }) => {
    const names = eids.map((eid) => `mctp:${network},${eid}`).join(' ') || 'no EID';
    const physical = `interface ${index}, address 0x${address.toString('hex')}`;
    return `${drive.name} ${port.name}: ${names} (${physical})`;
  });
  const files = devices.listing.map(({ drive, part, path }) => `${drive} ${part}: ${path}`);
  return [...links, ...files].join('\n');
}

/** Runs a program against drives, and tells how it ended. */
export async function exec(
  client: Client,
  names: readonly string[],
  command: string[],
  options: ExecOptions & ConnectionOptions,
): Promise<Ending> {
  if (process.platform !== 'linux') throw new Error('exec works only on Linux');
  const warn = warner();
  const directory = privateDirectory();
  let server: PreloadServer | undefined;
  try {
    const library = prepareLibrary(directory);
    checkProgram(at(command, 0), library);

    const drives = names.map((name) => client.drive(name));
    const targets = await Promise.all(
      drives.map(async (drive) => ({ drive, state: await drive.inspect() })),
    );
    const devices = new Devices(directory, client.api, targets, options);
    const stack = new MctpStack({ eid: options.eid, address: options.as }, warn);
    await stack.start(targets, options.assign);
    if (options.verbose) console.error(describe(stack, devices));

    server = new PreloadServer(
      { mctp: (ring) => new MctpSocket(stack, ring), device: (path) => devices.open(path) },
      warn,
    );
    await server.listen(directory);
    const ending = await runChild(command, {
      ...process.env,
      // Last, because a sanitizer's runtime insists on being first.
      LD_PRELOAD: [process.env.LD_PRELOAD, library].filter(Boolean).join(':'),
      VSSD_EXEC_DIR: directory,
      // So that `vssd set` inside the program goes to the same fleet.
      ...environmentOf(options),
    });
    await stack.drain();
    return ending;
  } finally {
    server?.close();
    rmSync(directory, { recursive: true, force: true });
  }
}
