// `npm run bench -- [--json] [--seconds N] [--rounds N] [MEASURE...]`: the product beside its
// baselines.
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { prepareTool } from '../prepare-tool.mjs';

const REDIS = ['redis-server'];

/** Each measure, with the file that exports it and the Debian packages that it needs. */
const MEASURES = {
  polls: { file: './throughput.mjs', packages: [] },
  splitPolls: { file: './throughput.mjs', packages: REDIS },
  oneAtATime: { file: './latency.mjs', packages: [] },
  exec: { file: './latency.mjs', packages: ['gcc', 'libc6-dev', 'nvme-cli'] },
  openLoop: { file: './latency.mjs', packages: REDIS },
  pollCost: { file: './scale.mjs', packages: REDIS },
  growth: { file: './scale.mjs', packages: REDIS },
  memory: { file: './scale.mjs', packages: [] },
  redisMemory: { file: './scale.mjs', packages: REDIS },
  resets: { file: './operations.mjs', packages: REDIS },
  startUp: { file: './operations.mjs', packages: [] },
};

function fail(message) {
  console.error(`bench: ${message}`);
  process.exit(2);
}

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    json: { type: 'boolean' },
    seconds: { type: 'string', default: '5' },
    rounds: { type: 'string', default: '5' },
  },
});
const [seconds, rounds] = [Number(values.seconds), Number(values.rounds)];
if (!(seconds >= 1 && seconds <= 60)) fail('--seconds must be 1 to 60');
if (!(Number.isInteger(rounds) && rounds >= 1 && rounds <= 99)) fail('--rounds must be 1 to 99');
const chosen = positionals.length > 0 ? positionals : Object.keys(MEASURES);
const unknown = chosen.find((name) => !Object.hasOwn(MEASURES, name));
if (unknown) fail(`no measure ${unknown}; try ${Object.keys(MEASURES).join(', ')}`);

prepareTool(chosen.flatMap((name) => MEASURES[name].packages));

// What follows imports the packages and the bundle that have just been prepared.
const { withCleanUp } = await import('./rig.mjs');
const { line, verdictOf } = await import('./results.mjs');
const results = [];
for (const name of chosen) {
  console.error(`measuring ${name}`);
  const { [name]: measure } = await import(MEASURES[name].file);
  for (const row of await withCleanUp((rig) => measure(rig, { seconds, rounds }))) {
    results.push({ measure: name, ...row, met: verdictOf(row) });
    if (!values.json) console.log(line(results.at(-1)));
  }
}
const machine = { cpu: cpus()[0].model, cores: cpus().length, node: process.version };
if (values.json) console.log(JSON.stringify({ machine, seconds, rounds, results }, null, 2));
