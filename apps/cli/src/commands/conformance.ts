import { access, constants } from 'node:fs/promises';
import { dirname } from 'node:path';
import {
  GROUP_NAMES,
  type GroupName,
  type Result,
  runConformance,
  toJunit,
} from '@vssd/conformance';
import { type Command, InvalidArgumentError } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { problemWith, write } from '../support/files';
import { print, report, warn, withJson } from '../support/output';
import { withProgress } from '../support/progress';
import { examples, responseTimeout } from '../support/usage';
import { resultLines, summaryLines } from '../views/conformance';

interface Options {
  readonly group?: GroupName[];
  readonly junit?: string;
  readonly readOnly?: boolean;
  readonly verbose?: boolean;
  readonly json?: boolean;
  readonly timeout?: number;
}

function groups(text: string, earlier: GroupName[] = []): GroupName[] {
  const given = text.split(',').map((name) => {
    const group = GROUP_NAMES.find((each) => each === name);
    if (!group) throw new InvalidArgumentError(`The groups are ${GROUP_NAMES.join(', ')}.`);
    return group;
  });
  return [...earlier, ...given];
}

async function conformance(name: string, options: Options, command: Command): Promise<void> {
  const { junit, json, verbose } = options;
  // Check the path first, so that a wrong one does not waste a whole run.
  if (junit !== undefined) {
    await access(dirname(junit), constants.X_OK).catch((error: unknown) => {
      throw problemWith('write', junit, error);
    });
  }
  // The first signal lets the present check put the drive back; a second one ends the process.
  const interruption = new AbortController();
  for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => interruption.abort());

  await connected(command, async (client) => {
    let checks = 0;
    const outcome = await withProgress(`checking ${name}`, (tell) =>
      runConformance(client.drive(name), {
        groups: options.group,
        readOnly: options.readOnly,
        timeoutMs: options.timeout,
        signal: interruption.signal,
        onPlan(changes) {
          if (changes.length === 0) warn(`this run changes nothing on ${name}`);
          for (const change of changes) warn(`on ${name}, this run ${change}`);
        },
        onResult(result: Result) {
          tell(`checking ${name}: ${++checks} done`);
          if (!json && (verbose || result.outcome === 'fail')) print(resultLines(result));
        },
      }),
    );
    report(command, outcome, () => summaryLines(outcome));
    if (junit !== undefined) await write(junit, toJunit(outcome));
    if (outcome.stopped !== undefined) throw new Error(`the run ended early: ${outcome.stopped}`);
    if (outcome.failed > 0)
      throw new Error(`${name} failed ${outcome.failed} of ${outcome.results.length} checks`);
    if (outcome.passed === 0) throw new Error(`no check could be made on ${name}`);
  });
}

export function addConformance(vssd: Command): void {
  withJson(clientCommand(vssd, 'conformance <name>'))
    .description("check a drive against MCTP and NVMe-MI, from the controller's side")
    .option('--group <groups>', `only these: ${GROUP_NAMES.join(', ')}`, groups)
    .option('--read-only', 'skip every check that changes the drive')
    .option('--junit <file>', 'also write the results as JUnit XML')
    .option('--verbose', 'print every check, not only those that fail')
    .option('--timeout <time>', 'how long to wait for a response (default: 2s)', responseTimeout)
    .addHelpText(
      'after',
      examples(
        'vssd conformance ssd0',
        'vssd conformance ssd0 --group vpd,commands --verbose',
        'vssd conformance lab1 --read-only --junit conformance.xml',
      ),
    )
    .action(conformance);
}
