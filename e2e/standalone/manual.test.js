// Runs the shell examples of the README and the docs, page by page, against a fleet like that of
// `npm start`. A comment on the line before a block changes what is done with it:
//   <!-- file: NAME -->       the block is a file that later ones use
//   <!-- run in: COMMAND -->  the block is the script of that command's shell
//   <!-- before: COMMAND -->  this runs first, unseen by readers
//   <!-- tested by: FILE -->  it is not run here, since that test does the same
//   <!-- not run: REASON -->
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect } from 'vitest';
import { ROOT } from '../support/processes.js';
import { test } from '../support/servers.js';
import { shellWith } from '../support/shell.js';
import { lacks } from '../support/tools.js';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (page) => readFileSync(join(ROOT, page), 'utf8');

function blocksOf(page) {
  const blocks = textOf(page).matchAll(
    /(?:^<!-- ([a-z ]+): (.*) -->\n\n)?^```(\w+)\n([^]*?)^```$/gm,
  );
  return Array.from(blocks, ([, mark, value, language, text]) => ({ mark, value, language, text }));
}

const isRun = ({ mark, language }) =>
  ['sh', 'console'].includes(language) && !['tested by', 'not run'].includes(mark);

/** The commands of a transcript, each with its output. A line of dots stands for the rest. */
function stepsOf({ language, text }) {
  if (language === 'sh') return [{ command: text }];
  return text
    .split(/^\$ /m)
    .slice(1)
    .map((step) => {
      const [command, ...output] = step.split('\n');
      return { command, output: output.join('\n') };
    });
}

describe.skipIf(lacks('nvme', 'i2cdetect', 'cc'))('the commands of', { timeout: 300_000 }, () => {
  test.for(PAGES.filter((page) => blocksOf(page).some(isRun)))(
    '%s work',
    async (page, { up, scratch }) => {
      const shell = shellWith(
        scratch,
        (await up(['--fleet', join(ROOT, 'examples/demo.yaml')])).address,
      );
      for (const block of blocksOf(page)) {
        const { mark, value, text } = block;
        if (mark === 'file') writeFileSync(join(scratch, value), text);
        if (!isRun(block)) continue;
        const steps =
          mark === 'run in'
            ? [{ command: `${value} bash -e <<'END'\n${text}END` }]
            : stepsOf(block);
        for (const { command, output } of mark === 'before'
          ? [{ command: value }, ...steps]
          : steps) {
          const { code, stdout, stderr } = await shell(command);
          expect(code, `${command}\n${stderr}`).toBe(0);
          if (output?.endsWith('...\n'))
            expect(stdout.slice(0, output.length - 4), command).toBe(output.slice(0, -4));
          else if (output !== undefined) expect(stdout, command).toBe(output);
        }
      }
    },
  );
});

test.for(PAGES)('%s names only files that exist', (page) => {
  const links = Array.from(
    textOf(page).matchAll(/\]\((?!https?:|#)([^)#]+)[^)]*\)/g),
    ([, target]) => join(dirname(page), target),
  );
  const tests = blocksOf(page).flatMap(({ mark, value }) => (mark === 'tested by' ? value : []));
  expect([...links, ...tests].filter((file) => !existsSync(join(ROOT, file)))).toEqual([]);
});

test('the README lists every page', () => {
  expect(PAGES.slice(1).filter((page) => !textOf('README.md').includes(`(${page})`))).toEqual([]);
});
