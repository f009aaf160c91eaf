import { DEFAULT_ADDRESS } from '@vssd/client';
import { Argument, type Command, Option } from 'commander';
import {
  addressList,
  SERVICE_NAMES,
  type ServiceName,
  serviceAddress,
  setting,
  withServerOptions,
} from '../server/options';
import type { ServeOptions } from '../server/serve';
import { examples, integer } from '../support/usage';

const peer = (name: string, what: string): Option =>
  setting(name, 'addresses', what).argParser(addressList);

export function addServe(vssd: Command): void {
  withServerOptions(vssd.command('serve'))
    .description('run one service of a fleet, with its state in Redis')
    .addArgument(new Argument('<service>').choices(SERVICE_NAMES))
    .addOption(
      new Option(
        '--listen <address>',
        `HOST:PORT or unix:PATH (default: ${DEFAULT_ADDRESS} for fleet, and the next four ports for the others)`,
      )
        .env('VSSD_LISTEN')
        .argParser(serviceAddress),
    )
    .addOption(
      new Option('--shard <number>', 'the shard of a port, bridge or subsystem service')
        .env('VSSD_SHARD')
        .argParser(integer(0, 1023))
        .default(0),
    )
    .addOption(
      new Option('--kind <kind>', 'limit a port service to one kind of port').choices([
        'smbus',
        'pcie',
      ]),
    )
    .addOption(peer('smbus', 'the port service for SMBus: one address for each shard, with commas'))
    .addOption(peer('pcie', 'the port service for PCIe, likewise'))
    .addOption(peer('bridge', 'the bridge service, likewise'))
    .addOption(peer('subsystem', 'the subsystem service, likewise'))
    .addOption(peer('reset', 'the reset service: one address'))
    .addOption(setting('service-token', 'token', 'what services present to each other, and demand'))
    .addOption(setting('tls-ca', 'file', 'with TLS: trust these certificates in other services'))
    .addOption(
      setting(
        'tls-server-name',
        'name',
        "with TLS: expect this name in other services' certificates",
      ),
    )
    .option('--fleet <file>', 'for the fleet service: create the drives of this fleet file')
    .addHelpText(
      'after',
      `\nWith no addresses given, the five services find each other on this machine.\n${examples(
        'vssd serve subsystem --redis redis://127.0.0.1:6379',
        'vssd serve port --kind smbus --shard 1 --listen 127.0.0.1:7711 --bridge 127.0.0.1:7702,127.0.0.1:7712',
      )}`,
    )
    .action(async (service: ServiceName, _, command: Command) => {
      const { serve } = await import('../server/serve');
      await serve(service, command.optsWithGlobals<ServeOptions>());
    });
}
