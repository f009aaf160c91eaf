import { quoted } from '@vssd/api';
import { DEFAULT_EID } from '@vssd/controller';
import type { ExecOptions } from '@vssd/exec';
import { FIRST_EID, LAST_EID } from '@vssd/mctp';
import { FIRST_ADDRESS, LAST_ADDRESS } from '@vssd/smbus';
import { type Command, InvalidArgumentError } from 'commander';
import {
  clientCommand,
  connected,
  type ConnectionOptions,
  environmentOf,
} from '../support/connection';
import { checkOwnAddress } from '../support/own-address';
import { examples, integer, UsageError } from '../support/usage';

const DEFAULT_I2C_BUS = 200;
/** The highest number that i2c-tools accepts. */
const LAST_I2C_BUS = 0xfffff;
const DEFAULT_NVME_NUMBER = 200;
const LAST_NUMBER = 0xffff;

/** An option's parser for numbers and ranges, such as `48-51,56`. */
function numbers(text: string): number[] {
  const parse = integer(0, LAST_NUMBER);
  const all: number[] = [];
  for (const part of text.split(',')) {
    const [from = '', to = from, ...rest] = part.split('-').map((end) => end.trim());
    const [first, last] = [parse(from), parse(to)];
    if (rest.length > 0 || last < first || all.length + last - first > LAST_NUMBER)
      throw new InvalidArgumentError('It must be numbers and rising ranges, such as 48-51,56.');
    for (let number = first; number <= last; number++) all.push(number);
  }
  return all;
}

function checkLists({ bayBus, presenceGpio, powerGoodGpio }: ExecOptions, drives: number): void {
  const lists = {
    'bay-bus': bayBus,
    'presence-gpio': presenceGpio,
    'power-good-gpio': powerGoodGpio,
  };
  for (const [flag, list] of Object.entries(lists)) {
    if (list && list.length !== drives)
      throw new UsageError(
        `--${flag} needs one number for each drive: ${drives}, not ${list.length}`,
      );
  }
  const gpios = [...(presenceGpio ?? []), ...(powerGoodGpio ?? [])];
  const repeated = gpios.find((number, index) => gpios.indexOf(number) !== index);
  if (repeated !== undefined) throw new UsageError(`GPIO ${repeated} is given twice`);
}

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
    .option('--bay-bus <numbers>', "the bus number of each drive's bay, as in 48-51,56", numbers)
    .option(
      '--presence-gpio <numbers>',
      'the GPIO of each bay that is 0 while it holds a drive',
      numbers,
    )
    .option(
      '--power-good-gpio <numbers>',
      'the GPIO of each bay that is 1 with main power',
      numbers,
    )
    .option(
      '--nvme-number <number>',
      "the N of the first controller's /dev/nvmeN",
      integer(0, LAST_NUMBER),
      DEFAULT_NVME_NUMBER,
    )
    .option('--host-nvme', "leave this machine's own NVMe devices visible")
    .option('--no-assign', 'assign no EIDs: the program is the bus owner')
    .option('--links-down', 'also leave the MCTP links down and without an EID, as at boot')
    .option('--verbose', 'first list the EIDs and device files on standard error')
    .addHelpText(
      'after',
      examples(
        'vssd exec ssd0 -- nvme id-ctrl mctp:1,9      # network 1 is SMBus, 2 pcie0, 3 pcie1',
        'vssd exec ssd0 -- i2cdetect -y 200',
        'vssd exec ssd0 -- nvme smart-log /dev/nvme200',
        'vssd exec --no-assign --bay-bus 48,49 bay-0 bay-1 -- mctpd',
        'vssd exec --verbose ssd0 ssd1 -- bash',
      ),
    )
    .action(async (words: string[], _options, command: Command) => {
      const { names, program } = split(words);
      const options = command.optsWithGlobals<ExecOptions & ConnectionOptions>();
      checkLists(options, names.length);
      const { exec, endLike } = await import('@vssd/exec');
      await connected(command, async (client) => {
        for (const name of names) await checkOwnAddress(client.drive(name), 'smbus', options.as);
        // With these, `vssd set` inside the program goes to the same fleet.
        const environment = environmentOf(options);
        endLike(await exec(client, names, { command: program, environment }, options));
      });
    });
}
