// Bundles a project with the workspace libraries that it uses. Its `dependencies` stay outside.
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const dependenciesOf = (root) =>
  Object.keys(JSON.parse(readFileSync(`${root}/package.json`, 'utf8')).dependencies);

async function bundle(root, entry, external = dependenciesOf('.')) {
  rmSync(`${root}/dist`, { recursive: true, force: true });
  await build({
    entryPoints: [`${root}/src/${entry}`],
    outdir: `${root}/dist`,
    bundle: true,
    // Chunks keep server code out of the client commands.
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    sourcemap: true,
    tsconfig: 'tsconfig.base.json',
    external,
    logLevel: 'warning',
  });
}

async function bundleTypes(root, entry, external) {
  const [{ rollup }, { dts }] = await Promise.all([import('rollup'), import('rollup-plugin-dts')]);
  const types = await rollup({
    input: `${root}/src/${entry}`,
    external: (id) => id.startsWith('node:') || external.some((name) => id.startsWith(name)),
    plugins: [dts({ tsconfig: 'tsconfig.json' })],
  });
  await types.write({ file: `${root}/dist/index.d.ts` });
}

/** A library that is a package of its own. */
async function bundlePackage(root) {
  await bundle(root, 'index.ts', dependenciesOf(root));
  await bundleTypes(root, 'index.ts', dependenciesOf(root));
  cpSync('LICENSE', `${root}/dist/LICENSE`);
}

const PROJECTS = {
  cli: async () => {
    await bundle('apps/cli', 'main.ts');
    // zod is in the bundle, since loading its 95 files would take a tenth of a server's start.
    cpSync('node_modules/zod/LICENSE', 'apps/cli/dist/zod-license.txt');
    // `vssd exec` compiles it on the user's machine.
    cpSync('libs/host/preload/src', 'apps/cli/dist/preload', { recursive: true });
    await (
      await import('vite')
    ).build({ configFile: 'apps/dashboard/vite.config.mjs', configLoader: 'native' });
  },
  bench: () => bundle('tools/bench', 'bench.mjs'),
  client: () => bundlePackage('libs/sdk/client'),
  testcontainers: () => bundlePackage('libs/sdk/testcontainers'),
};

await PROJECTS[process.argv[2]]();
