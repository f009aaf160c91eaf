// `npm run bench -- [--json] [--seconds N] [MEASURE...]`: the product beside its baselines.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { prepareTool } from '../prepare-tool.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { json: { type: 'boolean' }, seconds: { type: 'string', default: '5' } },
});
const seconds = Number(values.seconds);
if (!(seconds >= 1 && seconds <= 60)) fail('--seconds must be 1 to 60');

function fail(message) {
  console.error(`bench: ${message}`);
  process.exit(2);
}

prepareTool();

const MEASURES = {
  ...(await import('./throughput.mjs')),
  ...(await import('./latency.mjs')),
  ...(await import('./scale.mjs')),
  ...(await import('./operations.mjs')),
};
const unknown = positionals.find((name) => !Object.hasOwn(MEASURES, name));
if (unknown) fail(`no measure ${unknown}; try ${Object.keys(MEASURES).join(', ')}`);

const { withCleanUp } = await import('./rig.mjs');
const { line, verdictOf } = await import('./results.mjs');
const results = [];
for (const name of positionals.length > 0 ? positionals : Object.keys(MEASURES)) {
  console.error(`measuring ${name}`);
  for (const row of await withCleanUp((rig) => MEASURES[name](rig, seconds))) {
    results.push({ measure: name, ...row, met: verdictOf(row) });
    if (!values.json) console.log(line(results.at(-1)));
  }
}
const machine = { cpu: cpus()[0].model, cores: cpus().length, node: process.version };
if (values.json) console.log(JSON.stringify({ machine, seconds, results }, null, 2));
