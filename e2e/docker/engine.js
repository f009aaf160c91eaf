import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { PATH, start } from '../support/processes.js';
import { CACHE, cached, digest } from './cache.js';
import { dockerWith } from './commands.js';
import { unpackPackages } from './debian.js';

const SCRIPT = fileURLToPath(new URL('engine.sh', import.meta.url));
const PACKAGES = ['docker.io', 'containerd', 'runc', 'tini'];

/** Installing Debian's package would start an engine that changes the machine's firewall. */
const unpackEngine = () =>
  cached(`engine-${digest(PACKAGES)}`, async (root) => {
    await unpackPackages(root, PACKAGES);
    rmSync(join(root, 'usr/bin/docker-init'), { force: true });
    symlinkSync('tini-static', join(root, 'usr/bin/docker-init'));
  });

/** Takes the first data directory that no other run is using. Its images stay for the next run. */
async function takeSlot(env) {
  for (let slot = 0; ; slot++) {
    const data = join(CACHE, `slot-${slot}`);
    const runDirectory = mkdtempSync(join(tmpdir(), 'vssd-docker-'));
    const namespace = `vssd-${digest(data)}`;
    mkdirSync(data, { recursive: true });
    // Detached, so that Ctrl-C ends it through its input, in good order.
    const script = start('bash', [SCRIPT, data, runDirectory, namespace], { env, detached: true });
    const [answer] = await script.waitFor(/busy|taken/);
    if (answer === 'taken') return { script, namespace, socket: join(runDirectory, 'docker.sock') };
    rmSync(runDirectory, { recursive: true });
  }
}

async function removeContainers(docker) {
  const ids = await docker('ps', '--all', '--quiet');
  if (ids) await docker('rm', '--force', ...ids.split('\n'));
  for (const kind of ['network', 'volume']) await docker(kind, 'prune', '--force');
}

/** Starts an engine with no containers and no route out. Its ports are published in `namespace`. */
export async function startEngine() {
  const tools = await unpackEngine();
  const path = { PATH: `${tools}/usr/bin:${tools}/usr/sbin:${PATH}` };
  const { script, namespace, socket } = await takeSlot(path);
  const environment = {
    ...path,
    DOCKER_HOST: `unix://${socket}`,
    DOCKER_BUILDKIT: '0',
    // The user's own configuration may name another engine, or proxies for builds.
    DOCKER_CONFIG: join(socket, '..'),
    // Ryuk is an image, which cannot be pulled.
    TESTCONTAINERS_RYUK_DISABLED: 'true',
  };
  const docker = dockerWith(environment);
  async function stop() {
    await removeContainers(docker).finally(() => {
      script.child.stdin.end();
      return script.exited;
    });
  }
  await script.waitFor(/API listen on/, 'stderr');
  await removeContainers(docker);
  return { namespace, environment, docker, stop };
}
