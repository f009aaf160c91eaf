import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const VSSD = join(ROOT, 'apps/cli/bin/vssd.js');

/** Debian keeps nvme and the i2c tools in /usr/sbin, which a user's PATH lacks. */
export const PATH = `${process.env.PATH}:/usr/sbin`;

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Starts a program. `output` gathers what it prints, and `waitFor` waits for a pattern in that. */
export function start(command, args, { env, ...options } = {}) {
  const child = spawn(command, args, { env: { ...process.env, PATH, ...env }, ...options });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('latin1').on('data', (text) => {
      output[name] += text;
      child.emit('output');
    });
  }
  // A program may exit before it has read its input.
  child.stdin.on('error', () => {});
  const exited = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }));

  async function waitFor(pattern, stream = 'stdout') {
    let ended = false;
    for (;;) {
      const match = pattern.exec(output[stream]);
      if (match) return match;
      if (ended)
        throw new Error(`${command} ended without ${pattern}:\n${output.stdout}${output.stderr}`);
      ended = await Promise.race([
        once(child, 'output').then(() => false),
        exited.then(() => true),
      ]);
    }
  }

  function stop(signal = 'SIGTERM') {
    child.kill(signal);
    return exited;
  }

  return { child, output, exited, waitFor, stop };
}

/** Runs a program to its end. The result has `code`, `stdout` and `stderr`, read as Latin-1. */
export function run(command, args, { input = '', ...options } = {}) {
  const { child, exited } = start(command, args, options);
  child.stdin.end(input);
  return exited;
}

/** Runs a program and gives its standard output. A failure throws, with all that it printed. */
export async function output(command, args, options) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code === 0) return stdout.trim();
  throw new Error(`${[command, ...args].join(' ')} exited with ${code}:\n${stdout}${stderr}`);
}

export const startVssd = (args, options) => start(process.execPath, [VSSD, ...args], options);
export const runVssd = (args, options) => run(process.execPath, [VSSD, ...args], options);

/** Starts `vssd up` on a free port. */
export async function startFleet(args = [], options) {
  const fleet = startVssd(['up', '--listen', '127.0.0.1:0', ...args], options);
  const [, address] = await fleet.waitFor(/^vssd ready on (\S+)\n/m);
  return { ...fleet, address };
}

/** Starts a Redis of its own. `restart` brings it back after `kill`, with what it had stored. */
export async function startRedis({ durable = false } = {}) {
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), 'vssd-redis-'));
  const args = ['--port', port, '--bind', '127.0.0.1', '--dir', dir, '--save', ''];
  if (durable) args.push('--appendonly', 'yes', '--appendfsync', 'always');
  let server;
  async function restart() {
    server = start('redis-server', args.map(String));
    await server.waitFor(/Ready to accept connections/);
  }
  await restart();
  return {
    url: `redis://127.0.0.1:${port}`,
    restart,
    kill: () => server.stop('SIGKILL'),
    async stop() {
      await server.stop('SIGKILL');
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
