// `npm test`: installs what is needed, builds, and runs every check. Arguments go to Vitest.
import { installSystemPackages } from './system-packages.mjs';
import { installPackages, nx, run } from './workspace.mjs';

installPackages();
installSystemPackages();
nx('run-many', '-t', 'build', 'lint', 'typecheck', 'format-check', '--output-style=static');
run('vitest', ['run', ...process.argv.slice(2)]);
