import { setTimeout as sleep } from 'node:timers/promises';
import { Code, hasCode } from '@vssd/api';
import type { BusController } from '@vssd/client';
import { toHex } from '@vssd/wire';
import type { Command } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { counted, print, warn } from '../support/output';
import { checkOwnAddress } from '../support/own-address';
import { duration, examples, integer, UsageError } from '../support/usage';
import { linesOf, parseWireLine } from '../support/wire-lines';

const MAX_LINGER_MS = 3_600_000;

interface Options {
  readonly port: string;
  readonly as?: number;
  readonly linger?: number;
}

async function answerTo(bus: BusController, line: string, number: number): Promise<string> {
  const request = parseWireLine(line);
  if (request.kind === 'accept') {
    await bus.accept(request.frames);
    return 'ack';
  }
  const result = await bus.transfer(request.data, request.readLength);
  if (result.discardReason) warn(`line ${number}: ${result.discardReason}`);
  if (!result.acknowledged) return 'nack';
  return request.readLength > 0 ? toHex(result.data) : 'ack';
}

/** Carries lines until the input ends, and returns the numbers of the bad ones. */
async function converse(bus: BusController): Promise<number[]> {
  // Frames arrive before the result of the line that caused them, but are printed after it.
  let held: string[] | undefined;
  bus.onFrame((frame) => {
    const line = `< ${toHex(frame)}`;
    if (held) held.push(line);
    else print([line]);
  });

  const bad: number[] = [];
  let number = 0;
  for await (const line of linesOf(process.stdin)) {
    number++;
    if (line === '') continue;
    held = [];
    const answer = await answerTo(bus, line, number).catch((error: unknown) => {
      // A physical drive's gateway refuses a line with PERMISSION_DENIED or UNIMPLEMENTED.
      if (!hasCode(error, Code.INVALID_ARGUMENT, Code.PERMISSION_DENIED, Code.UNIMPLEMENTED))
        throw error;
      bad.push(number);
      return `error: ${error.message}`;
    });
    print([`= ${answer}`, ...held]);
    held = undefined;
  }
  return bad;
}

function wire(name: string, { port, as, linger = 0 }: Options, command: Command): Promise<void> {
  if (linger > MAX_LINGER_MS) throw new UsageError('--linger must be at most 1h');
  return connected(command, async (client) => {
    await checkOwnAddress(client.drive(name), port, as);
    const bus = await client.drive(name).bus(port, { address: as });
    const lost = new Promise<never>((_, reject) => bus.onLost(reject));
    const bad = await Promise.race([converse(bus), lost]).finally(() => process.stdin.destroy());
    if (linger > 0) await Promise.race([sleep(linger, undefined, { ref: false }), lost]);
    await bus.close();
    if (bad[0] !== undefined) {
      throw new UsageError(`${counted(bad.length, 'bad line')}; the first is line ${bad[0]}`);
    }
  });
}

const LINES_HELP = `
Lines that you write:
  HEX        a frame: on SMBus from the address byte through the PEC, on PCIe the whole TLP
  HEX r N    SMBus: write, then read N bytes after a repeated START
  nack K     SMBus: accept K more frames from the drive, and NACK the rest
  ack        SMBus: accept all frames again
Lines that come back:
  = ack, = nack, = HEX or = error: REASON    one for each of yours
  < HEX                                      a frame from the drive`;

export function addWire(vssd: Command): void {
  clientCommand(vssd, 'wire <name>')
    .description('exchange raw frames with a port, as lines of hex')
    .requiredOption('--port <port>', 'such as smbus or pcie0')
    .option(
      '--as <address>',
      'your 7-bit SMBus address (default: 0x10) or PCIe requester ID (default: 0)',
      integer(0, 0xffff),
    )
    .option('--linger <time>', 'wait this long for late frames when the input ends', duration)
    .addHelpText('after', LINES_HELP)
    .addHelpText(
      'after',
      examples(
        "echo '3A 0F 08 21 01 00 08 C8 00 80 02 56' | vssd wire ssd0 --port smbus   # Get Endpoint ID",
        "echo 'A6 00 00 r 8' | vssd wire ssd0 --port smbus   # the EEPROM's first bytes",
      ),
    )
    .action(wire);
}
