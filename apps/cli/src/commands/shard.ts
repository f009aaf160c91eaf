import { setTimeout as sleep } from 'node:timers/promises';
import { Code, hasCode, type Shard, ShardState } from '@vssd/api';
import { MAX_SHARDS } from '@vssd/process';
import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { aligned, report, withJson } from '../support/output';
import { withProgress } from '../support/progress';
import { duration, examples, integer } from '../support/usage';

const RETRY_MS = 1000;
const EXAMPLES = {
  list: 'vssd shard list',
  open: 'vssd shard open 2 3 --wait 5m',
  drain: 'vssd shard drain 3',
};

const shardNumber = integer(0, MAX_SHARDS - 1);
const shardNumbers = (text: string, earlier: number[] = []): number[] => [
  ...earlier,
  shardNumber(text),
];

function show(command: Command, shards: readonly Shard[]): void {
  const rows = shards.map(({ index, state, driveCount, problem }) => ({
    index,
    state: ShardState[state].replace('SHARD_STATE_', '').toLowerCase(),
    driveCount,
    problem,
  }));
  report(command, rows, () =>
    aligned([
      ['SHARD', 'STATE', 'DRIVES', ''],
      ...rows.map((row) => Object.values(row).map(String)),
    ]),
  );
}

async function untilAvailable(endMs: number, work: () => Promise<unknown>): Promise<unknown> {
  for (;;) {
    try {
      return await work();
    } catch (error) {
      if (!hasCode(error, Code.UNAVAILABLE) || performance.now() > endMs) throw error;
      await sleep(RETRY_MS);
    }
  }
}

export function addShard(vssd: Command): void {
  const shard = vssd
    .command('shard')
    .description("for a fleet's operator: list, open and drain shards")
    .addHelpText(
      'after',
      `\nOn a fleet with several tenants, give the --service-token of its services as --token.\n${examples(...Object.values(EXAMPLES))}`,
    );

  withJson(clientCommand(shard, 'list'))
    .description('list the shards, with the number of drives on each')
    .addHelpText('after', examples(EXAMPLES.list))
    .action((_: unknown, command: Command) =>
      connected(command, async ({ api }) =>
        show(command, (await api.shards.listShards({})).shards),
      ),
    );

  withJson(clientCommand(shard, 'open'))
    .argument('<shards...>', 'their numbers', shardNumbers)
    .description('let shards take new drives')
    .addHelpText('after', examples(EXAMPLES.open))
    .option('--wait <time>', 'wait this long for their services to answer', duration)
    .action((indexes: number[], { wait = 0 }: { wait?: number }, command: Command) =>
      connected(command, async ({ api }) => {
        const endMs = performance.now() + wait;
        for (const index of indexes)
          await withProgress(`opening shard ${index}`, () =>
            untilAvailable(endMs, () => api.shards.openShard({ index })),
          );
        show(command, (await api.shards.listShards({})).shards);
      }),
    );

  withJson(clientCommand(shard, 'drain'))
    .argument('<shards...>', 'their numbers', shardNumbers)
    .description('close shards, and return once their drives have moved to the others')
    .addHelpText('after', examples(EXAMPLES.drain))
    .action((indexes: number[], _: unknown, command: Command) =>
      connected(command, async ({ api }) => {
        await withProgress('moving drives', () =>
          Promise.all(indexes.map((index) => api.shards.drainShard({ index }))),
        );
        show(command, (await api.shards.listShards({})).shards);
      }),
    );
}
