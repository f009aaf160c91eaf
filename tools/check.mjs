// `npm run check`: the linters, the types and the formatting of the whole workspace.
import { installPackages, nx, run } from './workspace.mjs';

installPackages();
// Not each project's `lint`: ESLint would load the types again for every one of them.
nx('run-many', '-t', 'lint-all', 'typecheck', 'format-check', '--output-style=static');
// Outside Nx, which may fold away the warning that a linter is missing.
run(process.execPath, ['tools/lint-scripts.mjs']);
