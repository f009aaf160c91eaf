// Bundles a project with the workspace libraries that it uses. npm packages stay outside.
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const external = Object.keys(dependencies);

async function bundle(root, entry) {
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

async function bundleTypes(root, entry) {
  const [{ rollup }, { dts }] = await Promise.all([import('rollup'), import('rollup-plugin-dts')]);
  const types = await rollup({
    input: `${root}/src/${entry}`,
    external: (id) => id.startsWith('node:') || external.some((name) => id.startsWith(name)),
    plugins: [dts({ tsconfig: 'tsconfig.json' })],
  });
  await types.write({ file: `${root}/dist/index.d.ts` });
}

const PROJECTS = {
  cli: async () => {
    await bundle('apps/cli', 'main.ts');
    // `vssd exec` compiles it on the user's machine.
    cpSync('libs/preload/src', 'apps/cli/dist/preload', { recursive: true });
  },
  bench: () => bundle('tools/bench', 'bench.mjs'),
  client: async () => {
    await bundle('libs/client', 'index.ts');
    await bundleTypes('libs/client', 'index.ts');
  },
};

await PROJECTS[process.argv[2]]();
