import { quoted } from '@vssd/api';
import { DEFAULT_EID } from '@vssd/controller';
import { FIRST_EID, LAST_EID } from '@vssd/mctp';
import { FIRST_ADDRESS, LAST_ADDRESS } from '@vssd/smbus';
import type { Command } from 'commander';
import type { ExecOptions } from '../exec/options';
import { clientCommand, connected } from '../support/connection';
import { checkOwnAddress } from '../support/own-address';
import { examples, integer, UsageError } from '../support/usage';

const DEFAULT_I2C_BUS = 200;
/** The highest number that i2c-tools accepts. */
const LAST_I2C_BUS = 0xfffff;

/** Commander joins the words before and after `--`, so the boundary comes from the raw ones. */
function split(words: string[]): { names: string[]; program: string[] } {
  const dashes = process.argv.indexOf('--');
  const program = dashes < 0 ? [] : process.argv.slice(dashes + 1);
  const names = words.slice(0, words.length - program.length);
  if (names.length === 0 || program.length === 0) {
    throw new UsageError('exec needs drives and a program: vssd exec NAME... -- COMMAND');
  }
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  if (repeated !== undefined) throw new UsageError(`drive ${quoted(repeated)} is named twice`);
  return { names, program };
}

export function addExec(vssd: Command): void {
  clientCommand(vssd, 'exec')
    .description('run an unmodified Linux program against drives')
    .usage('[options] NAME... -- COMMAND [ARGUMENT...]')
    .argument('[words...]')
    .option(
      '--as <address>',
      "this controller's 7-bit SMBus address (default: 0x10)",
      integer(FIRST_ADDRESS, LAST_ADDRESS),
    )
    .option('--eid <eid>', "this controller's EID", integer(FIRST_EID, LAST_EID), DEFAULT_EID)
    .option(
      '--i2c-bus <number>',
      "the N of the first drive's /dev/i2c-N",
      integer(0, LAST_I2C_BUS),
      DEFAULT_I2C_BUS,
    )
    .option('--no-assign', 'assign no EIDs: the program is the bus owner')
    .option('--verbose', 'first list the EIDs and device files on standard error')
    .addHelpText(
      'after',
      examples(
        'vssd exec ssd0 -- nvme id-ctrl mctp:1,9      # network 1 is SMBus, 2 pcie0, 3 pcie1',
        'vssd exec ssd0 -- i2cdetect -y 200',
        'vssd exec ssd0 -- nvme smart-log /dev/vssd/ssd0/nvme0',
        'vssd exec --verbose ssd0 ssd1 -- bash',
      ),
    )
    .action(async (words: string[], _options, command: Command) => {
      const { names, program } = split(words);
      const { exec, endLike } = await import('../exec');
      await connected(command, async (client) => {
        const options = command.optsWithGlobals<ExecOptions>();
        for (const name of names) await checkOwnAddress(client.drive(name), 'smbus', options.as);
        endLike(await exec(client, names, program, options));
      });
    });
}
