import { DEFAULT_ADDRESS } from '@vssd/client';
import { MAX_SHARDS, SERVICE_NAMES, type ServiceName } from '@vssd/process';
import type { ServeOptions } from '@vssd/server';
import { Argument, type Command, Option } from 'commander';
import { type ConnectionOptions, connectionOf } from '../support/connection';
import { print } from '../support/output';
import { addressList, serviceAddress, setting, withServerOptions } from '../support/server-options';
import { examples, integer, UsageError } from '../support/usage';

/** A process loads the code of its own service alone. */
const SERVICES = {
  fleet: () => import('@vssd/fleet-service'),
  port: () => import('@vssd/port-service'),
  bridge: () => import('@vssd/bridge-service'),
  subsystem: () => import('@vssd/subsystem-service'),
  reset: () => import('@vssd/reset-service'),
};

interface GatewayOptions extends ConnectionOptions {
  readonly config?: string;
  readonly check?: boolean;
  readonly logLevel: string;
}

const GATEWAY_OPTIONS = ['config', 'address', 'tls', 'check'];
const COMMON_OPTIONS = ['token', 'tlsCa', 'tlsServerName', 'logLevel'];

/** The environment may be meant for other services too, so only the command line counts. */
function checkOptions(command: Command, service: string): void {
  const stray = command.options.find((option) => {
    const name = option.attributeName();
    if (command.getOptionValueSource(name) !== 'cli' || COMMON_OPTIONS.includes(name)) return false;
    return GATEWAY_OPTIONS.includes(name) !== (service === 'gateway');
  });
  if (stray) throw new UsageError(`--${stray.name()} is not for the ${service} service`);
}

async function serveGateway(options: GatewayOptions): Promise<void> {
  if (options.config === undefined) throw new UsageError('the gateway needs --config FILE');
  const { main, readConfig } = await import('@vssd/gateway-service');
  const config = await readConfig(options.config);
  if (options.check) print(JSON.stringify(config, null, 2).split('\n'));
  else await main({ config, fleet: connectionOf(options) }, options.logLevel);
}

const peer = (name: string, what: string): Option =>
  setting(name, 'addresses', what).argParser(addressList);

export function addServe(vssd: Command): void {
  withServerOptions(vssd.command('serve'))
    .description('run one service of a fleet, with its state in Redis, or a hardware gateway')
    .addArgument(new Argument('<service>').choices([...SERVICE_NAMES, 'gateway']))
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
        .argParser(integer(0, MAX_SHARDS - 1))
        .default(0),
    )
    .addOption(
      setting('shards', 'count', 'for the fleet service: how many shards start out open').argParser(
        integer(1, MAX_SHARDS),
      ),
    )
    .addOption(
      new Option('--kind <kind>', 'limit a port service to one kind of port').choices([
        'smbus',
        'pcie',
      ]),
    )
    .addOption(
      peer(
        'smbus',
        'the port service for SMBus: an address with {shard} in it, or one for each shard, with commas',
      ),
    )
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
    .option('--config <file>', 'for the gateway: the file that names its devices')
    .option(
      '--address <host:port>',
      `for the gateway: its fleet (default: VSSD_ADDRESS or ${DEFAULT_ADDRESS})`,
    )
    .option('--tls', 'for the gateway: dial the fleet with TLS (default: VSSD_TLS)')
    .option(
      '--check',
      'for the gateway: print the configuration as it is understood, and open nothing',
    )
    .addHelpText(
      'after',
      `\nWith no addresses given, the five services find each other on this machine.\n${examples(
        'vssd serve subsystem --redis redis://127.0.0.1:6379',
        'vssd serve port --kind smbus --shard 1 --listen 127.0.0.1:7711 --bridge 127.0.0.1:7702,127.0.0.1:7712',
        'vssd serve gateway --config examples/gateway.yaml --address 127.0.0.1:7700',
      )}`,
    )
    .action(async (service: ServiceName | 'gateway', _: unknown, command: Command) => {
      checkOptions(command, service);
      if (service === 'gateway') return serveGateway(command.optsWithGlobals<GatewayOptions>());
      const { main } = await SERVICES[service]();
      await main(command.optsWithGlobals<ServeOptions>());
    });
}
