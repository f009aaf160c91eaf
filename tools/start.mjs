// `npm start`: installs, builds and runs a fleet with one demo drive. Arguments go to `vssd up`.
import { join } from 'node:path';
import { freeAddress } from './free-address.mjs';
import { installPackages, nx, ROOT } from './workspace.mjs';

installPackages();
console.error('Building vssd.');
nx('run', 'cli:build');
// An --http among the arguments wins over this.
process.env.VSSD_HTTP ||= await freeAddress('127.0.0.1', 7780);
const demo = join(ROOT, 'examples/demo.yaml');
process.argv.splice(2, 0, 'up', '--fleet', demo, '--hints');
await import(new URL('../apps/cli/bin/vssd.js', import.meta.url).href);
