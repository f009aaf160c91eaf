// Gives each project the `lint` and `test` targets that its files call for, so that a project.json
// needs only a name, a source root and tags. A target that would check nothing is left out.
import { dirname } from 'node:path';

const isProjectFile = (file) => file.endsWith('/project.json');

function targetsOf(root, files) {
  const has = (pattern) => files.some((file) => file.startsWith(`${root}/`) && pattern.test(file));
  const linters = [
    ...(has(/\.(ts|tsx|js|mjs)$/) ? [`eslint --max-warnings 0 ${root}`] : []),
    ...(has(/\.(py|sh)$/) ? [`node tools/lint-scripts.mjs ${root}`] : []),
  ];
  // A change to a file among the inputs makes the project count as affected.
  const target = (command, ...shared) => ({
    command,
    dependsOn: ['api:generate'],
    inputs: ['default', '^default', ...shared.map((path) => `{workspaceRoot}/${path}`)],
  });
  const targets = {};
  if (linters.length > 0) targets.lint = target(linters.join(' && '), 'eslint.config.mjs');
  if (has(/^(apps|libs|tools)\/.*\.test\.js$/))
    targets.test = target(
      `vitest run --project unit ${root}/`,
      'vitest.config.mjs',
      'e2e/support/**',
    );
  return targets;
}

export const createNodes = [
  '{apps,libs,tools,e2e,examples}/**/{project.json,*.ts,*.tsx,*.js,*.mjs,*.py,*.sh}',
  (files) =>
    files.filter(isProjectFile).map((file) => {
      const root = dirname(file);
      const project = { targets: targetsOf(root, files) };
      // Unit tests borrow from e2e/support. Counted as a dependency, that would close a circle.
      if (root !== 'e2e') project.implicitDependencies = ['!e2e'];
      return [file, { projects: { [root]: project } }];
    }),
];
