// Runs Nx with no daemon and no network, after installing the packages if they are missing.
import { installPackages, nx } from './workspace.mjs';

installPackages();
nx(...process.argv.slice(2));
