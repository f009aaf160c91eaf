import { resolve } from 'node:path';
import { tlsOf, type TlsOptions, type TlsSettings } from '@vssd/api';
import { Client, type ClientOptions, DEFAULT_ADDRESS } from '@vssd/client';
import type { Command } from 'commander';

export type ConnectionOptions = Omit<ClientOptions, 'tls'> & TlsSettings;

export function withConnectionOptions(command: Command): Command {
  return command
    .option('--address <host:port>', `the fleet (default: VSSD_ADDRESS or ${DEFAULT_ADDRESS})`)
    .option('--token <token>', "the fleet's token (default: VSSD_TOKEN)")
    .option('--tls', 'connect with TLS (default: VSSD_TLS)')
    .option('--tls-ca <file>', 'with TLS, trusting these certificates (default: VSSD_TLS_CA)')
    .option(
      '--tls-server-name <name>',
      'with TLS, expecting this name (default: VSSD_TLS_SERVER_NAME)',
    );
}

/** What a command's options and the environment say of the way to the fleet. */
export function connectionOf(options: ConnectionOptions): {
  address: string;
  token?: string;
  tls?: TlsOptions;
} {
  const { address = process.env.VSSD_ADDRESS ?? DEFAULT_ADDRESS, token = process.env.VSSD_TOKEN } =
    options;
  return { address, token, tls: tlsOf(options) };
}

/** The variables with which another `vssd` command takes the same way. */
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

/** Runs `work` with a connection to the fleet that the command's options name. */
export async function connected(
  command: Command,
  work: (client: Client) => Promise<void>,
): Promise<void> {
  const client = new Client(connectionOf(command.optsWithGlobals()));
  try {
    await work(client);
  } finally {
    client.close();
  }
}
