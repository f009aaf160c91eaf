// `npm run chaos -- [--seed N] [--faults N] [--drives N] [--plant KIND] [--soak SECONDS]`
import { parseArgs } from 'node:util';
import { prepareTool } from '../prepare-tool.mjs';

const NUMBERS = {
  seed: [1, 0, 2 ** 31],
  faults: [36, 0, 1000],
  drives: [8, 1, 200],
  'recovery-seconds': [5, 1, 600],
  soak: [0, 0, 3600],
};
const { values } = parseArgs({
  options: {
    ...Object.fromEntries(Object.keys(NUMBERS).map((name) => [name, { type: 'string' }])),
    plant: { type: 'string' },
    built: { type: 'boolean' },
  },
});

function misuse(message) {
  console.error(`chaos: ${message}`);
  process.exit(2);
}

const options = { plant: values.plant };
for (const [name, [fallback, low, high]] of Object.entries(NUMBERS)) {
  const value = Number(values[name] ?? fallback);
  if (!(Number.isInteger(value) && value >= low && value <= high))
    misuse(`--${name} must be ${low} to ${high}`);
  options[name] = value;
}
if (![undefined, 'shared-flags', 'double-reset'].includes(options.plant))
  misuse('--plant must be shared-flags or double-reset');

if (!values.built) prepareTool(['redis-server']);
const { run } = await import(options.soak > 0 ? './soak.mjs' : './storm.mjs');
const problems = await run(options);
for (const problem of problems) console.log(`PROBLEM: ${problem}`);
console.log(`seed ${options.seed}: ${problems.length} problems`);
process.exitCode = problems.length > 0 ? 1 : 0;
