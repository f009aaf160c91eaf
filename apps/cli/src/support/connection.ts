import { resolve } from 'node:path';
import { Code, hasCode, invalid, tlsOf, type TlsOptions, type TlsSettings } from '@vssd/api';
import { Client, type ClientOptions, DEFAULT_ADDRESS } from '@vssd/client';
import type { Command } from 'commander';

export type ConnectionOptions = Omit<ClientOptions, 'tls'> & TlsSettings;

export const CONNECTION_GROUP = 'Connection:';

export function withConnectionOptions(command: Command): Command {
  return command
    .optionsGroup(CONNECTION_GROUP)
    .option('--address <host:port>', `the fleet (default: VSSD_ADDRESS or ${DEFAULT_ADDRESS})`)
    .option('--token <token>', "the fleet's token (default: VSSD_TOKEN)")
    .option('--tls', 'connect with TLS (default: VSSD_TLS)')
    .option('--tls-ca <file>', 'with TLS, trusting these certificates (default: VSSD_TLS_CA)')
    .option(
      '--tls-server-name <name>',
      'with TLS, expecting this name (default: VSSD_TLS_SERVER_NAME)',
    )
    .optionsGroup('Options:');
}

/** How to connect to the fleet, from a command's options and the environment. */
export function connectionOf(options: ConnectionOptions): {
  address: string;
  token?: string;
  tls?: TlsOptions;
} {
  const { address = process.env.VSSD_ADDRESS ?? DEFAULT_ADDRESS, token = process.env.VSSD_TOKEN } =
    options;
  return { address, token, tls: tlsOf(options) };
}

/** The environment variables that make another `vssd` command connect in the same way. */
export function environmentOf(options: ConnectionOptions): NodeJS.ProcessEnv {
  const { address, token, tls } = connectionOf(options);
  return {
    VSSD_ADDRESS: address,
    VSSD_TOKEN: token,
    VSSD_TLS: tls && '1',
    VSSD_TLS_CA: options.tlsCa === undefined ? process.env.VSSD_TLS_CA : resolve(options.tlsCa),
    VSSD_TLS_SERVER_NAME: tls?.serverName,
  };
}

/** Adds a command that talks to a fleet. */
export function clientCommand(parent: Command, usage: string): Command {
  return withConnectionOptions(parent.command(usage));
}

/** The fields of the API whose flags are named otherwise. */
const FLAGS: Partial<Record<string, string>> = {
  address: 'as',
  controller_id: 'controller',
  fields: 'field',
};

/** The fleet names the field that is wrong. The user knows it by the flag that they gave. */
function inTermsOf(command: Command, message: string): string {
  return message.replace(/^(?:[a-z_]+\.)*([a-z_]+)(?=: )/, (path, field: string) => {
    const flag = `--${FLAGS[field] ?? field.replace(/_ms$/, '').replaceAll('_', '-')}`;
    const option = command.options.find(({ long }) => long === flag);
    return option && command.getOptionValueSource(option.attributeName()) === 'cli' ? flag : path;
  });
}

/** Runs `work` with a connection to the fleet that the command's options name. */
export async function connected(
  command: Command,
  work: (client: Client) => Promise<void>,
): Promise<void> {
  const client = new Client(connectionOf(command.optsWithGlobals()));
  try {
    await work(client);
  } catch (error) {
    throw hasCode(error, Code.INVALID_ARGUMENT)
      ? invalid(inTermsOf(command, error.message))
      : error;
  } finally {
    client.close();
  }
}
