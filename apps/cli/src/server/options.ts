import { type Command, InvalidArgumentError, Option } from 'commander';

/** In the order of their default ports. */
export const SERVICE_NAMES = ['fleet', 'port', 'bridge', 'subsystem', 'reset'] as const;
export type ServiceName = (typeof SERVICE_NAMES)[number];

export interface ServerOptions {
  readonly redis?: string;
  readonly token?: string;
  readonly logLevel: string;
  readonly fleet?: string;
}

export function hostAndPort(text: string): string {
  const [, port] = /^(?:[\w.-]+|\[[0-9a-f:]+\]):(\d{1,5})$/i.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535)
    throw new InvalidArgumentError('It must be HOST:PORT, such as 127.0.0.1:7700.');
  return text;
}

export function serviceAddress(text: string): string {
  return /^unix:./.test(text) ? text : hostAndPort(text);
}

export function addressList(text: string): string[] {
  return text.split(',').map((address) => serviceAddress(address.trim()));
}

export function withServerOptions(command: Command): Command {
  return command
    .addOption(new Option('--redis <url>', 'keep the state in this Redis').env('VSSD_REDIS'))
    .addOption(
      new Option('--token <token>', 'refuse clients that do not present this token').env(
        'VSSD_TOKEN',
      ),
    )
    .addOption(
      new Option('--log-level <level>', 'the least that is logged, as JSON on standard error')
        .choices(['debug', 'info', 'warn', 'error', 'silent'])
        .env('VSSD_LOG_LEVEL')
        .default('info'),
    );
}
