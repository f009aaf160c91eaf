// `npm run test:kernel`: installs what is needed, builds the guest, and runs the tests that use it.
// Arguments go to Vitest.
import { installSystemPackages } from '../system-packages.mjs';
import { installPackages, run } from '../workspace.mjs';
import { buildKernel } from './kernel.mjs';
import { GUEST_PACKAGES } from './packages.mjs';

if (process.platform !== 'linux' || process.arch !== 'x64') {
  console.error("The guest runs this machine's own programs, so it needs Debian on x86-64.");
  process.exit(1);
}
installPackages();
if (!installSystemPackages(GUEST_PACKAGES)) process.exit(1);
buildKernel();
run('node', ['tools/generate.mjs']);
run('node', ['tools/bundle.mjs', 'cli']);
run('vitest', ['run', '--config', 'e2e/kernel/vitest.config.mjs', ...process.argv.slice(2)]);
