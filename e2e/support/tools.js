import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { PATH } from './processes.js';

const exists = (tool) =>
  tool.startsWith('/')
    ? existsSync(tool)
    : PATH.split(':').some((dir) => existsSync(join(dir, tool)));

/**
 * Whether some of these programs or files are missing: `describe.skipIf(lacks('nvme'))`.
 * It says so loudly, and throws under CI=true.
 */
export function lacks(...tools) {
  const missing = tools.filter((tool) => !exists(tool));
  if (missing.length === 0) return false;
  const problem = `MISSING TOOL: ${missing.join(', ')}. The "npm" command of this tier names the packages to install.`;
  if (process.env.CI === 'true') throw new Error(problem);
  console.error(`${problem} The tests that need it are SKIPPED.`);
  return true;
}
