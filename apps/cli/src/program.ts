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
import { guide } from './support/help';
import { examples } from './support/usage';

const COMMANDS = {
  'Run a fleet:': [addUp, addServe, addShard],
  'Manage drives:': [addCreate, addApply, addList, addShow, addRenew, addDelete],
  'Talk to a drive:': [addHealth, addExec, addWire, addSerial, addHost],
  'Make things happen:': [addSet, addReset, addFault, addAdvance, addSwap, addSnapshot],
  'See what happened:': [addTrace, addViolations],
  'Work with physical drives too:': [addConformance, addClone, addDiff, addLease],
  'Other:': [addCompletion],
};

export function program(version: string): Command {
  const vssd = new Command('vssd')
    .description('A fleet of virtual NVMe SSDs for testing management controllers')
    .version(version)
    .enablePositionalOptions()
    .exitOverride()
    .addHelpText(
      'after',
      examples('vssd up --fleet examples/demo.yaml', 'vssd show ssd0', 'vssd set --help'),
    );
  withConnectionOptions(vssd);
  for (const [group, commands] of Object.entries(COMMANDS)) {
    vssd.commandsGroup(group);
    for (const add of commands) add(vssd);
  }
  vssd.helpCommand(true);
  guide(vssd);
  return vssd;
}
