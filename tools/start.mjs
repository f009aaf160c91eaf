// `npm start`: installs, builds and runs a fleet with one demo drive. Arguments go to `vssd up`.
import { join } from 'node:path';
import { installPackages, nx, ROOT } from './workspace.mjs';

installPackages();
nx('run', 'cli:build');
const demo = join(ROOT, 'examples/demo.yaml');
process.argv.splice(2, 0, 'up', '--fleet', demo, '--hints');
await import(new URL('../apps/cli/bin/vssd.js', import.meta.url).href);
