// What the scripts share that write files from the product's own tables.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { build } from 'esbuild';
import { format, resolveConfig } from 'prettier';
import { ROOT } from './workspace.mjs';

/** All that some TypeScript files export, in one object. */
export async function loadSource(...files) {
  const contents = files.map((file) => `export * from './${file}';`).join('\n');
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  });
  const source = Buffer.from(outputFiles[0].contents).toString('base64');
  return import(`data:text/javascript;base64,${source}`);
}

export const read = (file) =>
  existsSync(join(ROOT, file)) ? readFileSync(join(ROOT, file), 'utf8') : '';

/** The lines of a Markdown table. */
export function markdownTable(heading, rows) {
  return [heading, heading.map(() => '-'), ...rows].map(
    (row) => `|${row.map((cell) => cell.replaceAll('|', '\\|')).join('|')}|`,
  );
}

/** A page with new lines between `<!-- NAME: ... -->` and `<!-- end of NAME -->`, for each name. */
export function withSections(file, sections) {
  return Object.entries(sections).reduce((page, [name, lines]) => {
    const section = new RegExp(`(<!-- ${name}: .*-->\n)[^]*(<!-- end of ${name} -->)`);
    if (!section.test(page)) throw new Error(`${file} has no section "${name}"`);
    return page.replace(section, (_, start, end) => [start, ...lines, '', end].join('\n'));
  }, read(file));
}

/** Formats and writes files, by name. With --check it only fails if one is out of date. */
export async function writeOrCheck(files) {
  for (const [file, text] of Object.entries(files)) {
    const filepath = join(ROOT, file);
    const formatted = await format(text, { ...(await resolveConfig(filepath)), filepath });
    if (formatted === read(file)) continue;
    if (process.argv.includes('--check')) {
      console.error(`${file} is out of date; run "node ${relative(ROOT, process.argv[1])}"`);
      process.exitCode = 1;
    } else {
      writeFileSync(filepath, formatted);
    }
  }
}
