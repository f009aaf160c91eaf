import { setMaxListeners } from 'node:events';
import { existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Client } from '@vssd/client';
import { at } from '@vssd/wire';
import { describe } from './describe';
import { buildMachine } from './machine';
import type { ExecOptions } from './options';
import type { Warn } from './preload/protocol';
import { PreloadServer } from './preload/server';
import { type Ending, runChild } from './process/child';
import { prepareLibrary } from './process/library';
import { checkProgram } from './process/program-check';

/** It must fit the address of a Unix socket, and be usable in LD_PRELOAD. */
function privateDirectory(): string {
  // The library compares it with what the kernel calls a descriptor, so it must have no links.
  const wanted = existsSync(tmpdir()) ? realpathSync(tmpdir()) : '';
  const base = /^\/[\w./-]{0,64}$/.test(wanted) ? wanted : realpathSync('/tmp');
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

const joined = (...parts: (string | undefined)[]): string => parts.filter(Boolean).join(':');

export interface Program {
  readonly command: string[];
  /** On top of this process's own. */
  readonly environment: NodeJS.ProcessEnv;
}

/** Runs a program against drives, and tells how it ended. */
export async function exec(
  client: Client,
  names: readonly string[],
  { command, environment }: Program,
  options: ExecOptions,
): Promise<Ending> {
  if (process.platform !== 'linux') throw new Error('exec works only on Linux');
  const warn = warner();
  const directory = privateDirectory();
  const ended = new AbortController();
  let server: PreloadServer | undefined;
  try {
    const library = prepareLibrary(directory);
    checkProgram(at(command, 0), library);

    const machine = await buildMachine(names, options, { client, directory, warn });
    if (options.verbose) console.error(describe(machine, options));
    setMaxListeners(0, ended.signal);
    for (const bay of machine.bays) void bay.follow(ended.signal, warn);
    server = new PreloadServer(machine.paths, machine.system, warn);
    await server.listen(directory);

    const ending = await runChild(command, {
      ...process.env,
      // Last, because a sanitizer's runtime insists on being first.
      LD_PRELOAD: joined(process.env.LD_PRELOAD, library),
      // A runtime that is linked in comes after the library, and would refuse to start.
      ASAN_OPTIONS: joined('verify_asan_link_order=0', process.env.ASAN_OPTIONS),
      VSSD_EXEC_DIR: directory,
      VSSD_EXEC_PATHS: machine.paths.rules,
      ...environment,
    });
    await machine.finish();
    return ending;
  } finally {
    ended.abort();
    server?.close();
    rmSync(directory, { recursive: true, force: true });
  }
}
