// Stand-ins for the official Node and Redis images, which an engine without a network cannot pull.
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { output, ROOT } from '../support/processes.js';
import { CACHE, cached, digest } from './cache.js';
import { unpackSystem } from './debian.js';

export const IMAGE = 'vssd:test';
export const REDIS_IMAGE = 'vssd-test/redis';
const BASE_IMAGE = 'vssd-test/node-slim';
const BUILD_IMAGE = 'vssd-test/node-offline';

const DOCKERFILE = join(ROOT, 'deploy/Dockerfile');
const [, NODE_MAJOR] = /BASE_IMAGE=node:(\d+)/.exec(fs.readFileSync(DOCKERFILE, 'utf8'));
const NODE = `node-linux-${process.arch}`;
const SHELL = ['base-files', 'bash', 'dash', 'coreutils', 'grep', 'sed', 'hostname', 'libc-bin'];
const RUNTIME = [...SHELL, 'libstdc++6', 'libatomic1'];
const ENV_PATH = 'ENV PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';
const NPM_FLAGS = ['--ignore-scripts', '--no-audit', '--no-fund', '--prefer-offline'];

const RECIPES = {
  // nvme-cli stands for what a user would add to the image.
  [BASE_IMAGE]: {
    debian: [...RUNTIME, 'nvme-cli'],
    npm: [`${NODE}@${NODE_MAJOR}`],
    user: ['node', 1000],
    links: { node: `../lib/node_modules/${NODE}/bin/node` },
  },
  'vssd-test/node': {
    debian: [...RUNTIME, 'gcc', 'libc6-dev', 'tar', 'gzip'],
    npm: [`${NODE}@${NODE_MAJOR}`, 'npm@11'],
    user: ['node', 1000],
    links: {
      node: `../lib/node_modules/${NODE}/bin/node`,
      npm: '../lib/node_modules/npm/bin/npm-cli.js',
      cc: '/usr/bin/gcc',
    },
  },
  [REDIS_IMAGE]: {
    debian: [...SHELL, 'redis-server'],
    user: ['redis', 999],
    home: '/data',
    changes: ['WORKDIR /data', 'CMD ["redis-server"]'],
  },
};

async function makeRoot(root, { debian, npm = [], links = {}, user: [name, id], ...recipe }) {
  const { home = `/home/${name}` } = recipe;
  await unpackSystem(root, debian);
  for (const directory of ['usr/local/bin', 'usr/local/lib', home]) {
    fs.mkdirSync(join(root, directory), { recursive: true });
  }
  fs.chownSync(join(root, home), id, id);
  fs.writeFileSync(
    join(root, 'etc/passwd'),
    `root:x:0:0::/root:/bin/sh\n${name}:x:${id}:${id}::${home}:/bin/sh\n`,
  );
  fs.writeFileSync(join(root, 'etc/group'), `root:x:0:\n${name}:x:${id}:\n`);
  if (npm.length > 0) {
    await output('npm', ['install', '--prefix', join(root, 'usr/local/lib'), ...NPM_FLAGS, ...npm]);
  }
  for (const [link, target] of Object.entries(links)) {
    fs.symlinkSync(target, join(root, 'usr/local/bin', link));
  }
}

/** Runs `make` unless the image `name` was made from the same `key`, which it gets as a label. */
async function unlessCurrent(docker, name, key, make) {
  const label = `vssd-test.${name.split('/')[1]}=${key}`;
  if (!(await docker('images', '--quiet', '--filter', `label=${label}`, name))) await make(label);
}

function importImage(docker, name, recipe) {
  const key = digest(JSON.stringify(recipe));
  return unlessCurrent(docker, name, key, async (label) => {
    const directory = await cached(`${name.split('/')[1]}-${key}`, async (into) => {
      const root = join(into, 'root');
      await makeRoot(root, recipe);
      await output('tar', ['-C', root, '-cf', join(into, 'root.tar'), '.']);
      fs.rmSync(root, { recursive: true });
    });
    const changes = [ENV_PATH, `LABEL ${label}`, ...(recipe.changes ?? [])];
    const flags = changes.flatMap((change) => ['--change', change]);
    await docker('import', ...flags, join(directory, 'root.tar'), name);
  });
}

/** Has the machine's npm fetch the lock file's packages into a cache that the build can use. */
async function fillNpmCache(cache) {
  const project = fs.mkdtempSync(join(tmpdir(), 'vssd-lock-'));
  const { workspaces } = JSON.parse(fs.readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const manifests = ['.', ...workspaces].map((directory) => join(directory, 'package.json'));
  try {
    for (const file of ['package-lock.json', ...manifests]) {
      fs.cpSync(join(ROOT, file), join(project, file));
    }
    const flags = [...NPM_FLAGS, '--include=dev', '--workspaces=false', '--cache', cache];
    const install = (...more) => output('npm', ['ci', ...flags, ...more], { cwd: project });
    // What the cache knows of a package may be older than the lock file.
    await install().catch(() => install('--no-prefer-offline', '--prefer-online'));
  } finally {
    fs.rmSync(project, { recursive: true, force: true });
  }
}

/** The compiler's image with npm set to work from a cache, so that `npm ci` needs no network. */
async function makeBuildImage(docker) {
  // The cache's entries are filed under the registry's address.
  const { origin, pathname } = new URL(await output('npm', ['config', 'get', 'registry']));
  const recipe = `FROM vssd-test/node
COPY _cacache /root/.npm/_cacache
ENV npm_config_offline=true npm_config_registry=${origin}${pathname}`;
  const lock = fs.readFileSync(join(ROOT, 'package-lock.json'));
  const key = digest(lock, recipe, JSON.stringify(RECIPES['vssd-test/node']));
  await unlessCurrent(docker, BUILD_IMAGE, key, async (label) => {
    const cache = join(CACHE, 'npm');
    await fillNpmCache(cache);
    fs.writeFileSync(join(cache, 'Dockerfile'), recipe);
    await docker('build', '--force-rm', '--label', label, '--tag', BUILD_IMAGE, cache);
  });
}

/** Builds deploy/Dockerfile as IMAGE. Layers that have not changed come from the last run. */
export async function buildImages(docker) {
  await Promise.all(Object.entries(RECIPES).map((entry) => importImage(docker, ...entry)));
  await makeBuildImage(docker);
  const build = (...args) =>
    docker(
      ...['build', '--force-rm', '--file', DOCKERFILE, ...args],
      ...['--build-arg', `BASE_IMAGE=${BASE_IMAGE}`, '--build-arg', `BUILD_IMAGE=${BUILD_IMAGE}`],
      ROOT,
    );
  await build('--tag', IMAGE);
  // With a tag, a stage's layers outlast the pruning of earlier builds.
  for (const stage of ['dependencies', 'build']) {
    await build('--target', stage, '--tag', `vssd-test/${stage}`);
  }
  await docker('image', 'prune', '--force');
}
