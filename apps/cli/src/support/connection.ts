import { Client, type ClientOptions, DEFAULT_ADDRESS } from '@vssd/client';
import type { Command } from 'commander';

export function withConnectionOptions(command: Command): Command {
  return command
    .option('--address <host:port>', `the fleet (default: VSSD_ADDRESS or ${DEFAULT_ADDRESS})`)
    .option('--token <token>', "the fleet's token (default: VSSD_TOKEN)");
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
  const client = new Client(command.optsWithGlobals<ClientOptions>());
  try {
    await work(client);
  } finally {
    client.close();
  }
}
