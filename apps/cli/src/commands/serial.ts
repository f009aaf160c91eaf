import { DEFAULT_EID } from '@vssd/controller';
import { LAST_EID } from '@vssd/mctp';
import { Lifetime } from '@vssd/process';
import { DriveLink, Guests, listen, Reporter, type SocketAddress } from '@vssd/serial-link';
import { type Command, InvalidArgumentError } from 'commander';
import { clientCommand, connected } from '../support/connection';
import { print, warn } from '../support/output';
import { checkOwnAddress } from '../support/own-address';
import { hostAndPort } from '../support/server-options';
import { examples, integer, once } from '../support/usage';

interface Options {
  readonly port: string;
  readonly listen: SocketAddress;
  readonly as?: number;
  readonly assign?: number;
}

/** The system would silently truncate a longer path. */
const MAX_PATH_BYTES = 103;

/** An option's parser for `unix:PATH` or `tcp:HOST:PORT`. */
function socketAddress(text: string): SocketAddress {
  const [, kind, rest = ''] = /^(unix|tcp):(.+)$/s.exec(text) ?? [];
  if (!kind) throw new InvalidArgumentError('It must be unix:PATH or tcp:HOST:PORT.');
  if (kind === 'tcp') {
    const colon = hostAndPort(rest).lastIndexOf(':');
    return { host: rest.slice(0, colon), port: Number(rest.slice(colon + 1)) };
  }
  if (Buffer.byteLength(rest) > MAX_PATH_BYTES)
    throw new InvalidArgumentError(`A socket's path can have at most ${MAX_PATH_BYTES} bytes.`);
  return { path: rest };
}

function serial(name: string, options: Options, command: Command): Promise<void> {
  return connected(command, (client) =>
    Lifetime.run(async (lifetime) => {
      // Closing the client also ends a call to a fleet that has stopped answering.
      lifetime.stopping.addEventListener('abort', () => client.close());
      await checkOwnAddress(client.drive(name), options.port, options.as);
      const bus = await client.drive(name).bus(options.port, { address: options.as });
      const reporter = new Reporter((line) => print([line]), warn);
      const link = new DriveLink(bus, options.assign, lifetime.stopping, reporter);
      const guests = new Guests(link, reporter);
      lifetime.defer(() => guests.close());
      const address = await listen(guests.server, options.listen);
      await link.prepare();
      print([`vssd serial ready on ${address}`]);
    }),
  );
}

export function addSerial(vssd: Command): void {
  clientCommand(vssd, 'serial <name>')
    .description('offer a port as an MCTP serial link (DSP0253), such as to a BMC under QEMU')
    .requiredOption('--port <port>', 'such as smbus or pcie0', once)
    .requiredOption('--listen <socket>', 'unix:PATH or tcp:HOST:PORT', socketAddress)
    .option(
      '--as <address>',
      "the guest's 7-bit SMBus address (default: 0x10) or PCIe requester ID (default: 0)",
      integer(0, 0xffff),
    )
    .option(
      '--assign <eid>',
      'for a guest with no bus owner: assign missing EIDs, from this one upward',
      integer(DEFAULT_EID + 1, LAST_EID),
    )
    .addHelpText(
      'after',
      examples(
        'vssd serial ssd0 --port smbus --listen unix:ssd0.sock',
        'vssd serial ssd0 --port pcie0 --listen tcp:127.0.0.1:7710 --assign 9',
      ),
    )
    .action(serial);
}
