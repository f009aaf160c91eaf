import { Command } from 'commander';
import { addAdvance } from './commands/advance';
import { addApply } from './commands/apply';
import { addClone } from './commands/clone';
import { addConformance } from './commands/conformance';
import { addCompletion } from './commands/completion';
import { addCreate } from './commands/create';
import { addDelete } from './commands/delete';
import { addDiff } from './commands/diff';
import { addExec } from './commands/exec';
import { addFault } from './commands/fault';
import { addHealth } from './commands/health';
import { addHost } from './commands/host';
import { addLease } from './commands/lease';
import { addList } from './commands/list';
import { addRenew } from './commands/renew';
import { addReset } from './commands/reset';
import { addSerial } from './commands/serial';
import { addServe } from './commands/serve';
import { addSet } from './commands/set';
import { addShard } from './commands/shard';
import { addShow } from './commands/show';
import { addSnapshot } from './commands/snapshot';
import { addSwap } from './commands/swap';
import { addTrace } from './commands/trace';
import { addUp } from './commands/up';
import { addViolations } from './commands/violations';
import { addWire } from './commands/wire';
import { withConnectionOptions } from './support/connection';
import { warn } from './support/output';
import { examples } from './support/usage';

const COMMANDS = [
  addUp,
  addServe,
  addShard,
  addCreate,
  addApply,
  addList,
  addShow,
  addRenew,
  addDelete,
  addSet,
  addReset,
  addHealth,
  addHost,
  addFault,
  addTrace,
  addViolations,
  addLease,
  addAdvance,
  addSwap,
  addSnapshot,
  addWire,
  addExec,
  addConformance,
  addClone,
  addDiff,
  addSerial,
  addCompletion,
];

export function program(version: string): Command {
  const vssd = new Command('vssd')
    .description('A fleet of virtual NVMe SSDs for testing management controllers')
    .version(version)
    .enablePositionalOptions()
    .exitOverride()
    .configureOutput({ outputError: (text) => warn(text.replace(/^error: /, '')) })
    .addHelpText(
      'after',
      examples('vssd up --fleet examples/demo.yaml', 'vssd show ssd0', 'vssd set --help'),
    );
  withConnectionOptions(vssd);
  for (const add of COMMANDS) add(vssd);
  return vssd;
}
