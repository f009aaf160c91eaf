import { type Command, InvalidArgumentError, Option } from 'commander';
import { repeated } from '../support/usage';

/** In the order of their default ports. */
export const SERVICE_NAMES = ['fleet', 'port', 'bridge', 'subsystem', 'reset'] as const;
export type ServiceName = (typeof SERVICE_NAMES)[number];

export interface ServerOptions {
  readonly redis?: string;
  readonly logLevel: string;
  readonly fleet?: string;
  readonly http?: string;
  readonly token?: string;
  readonly tokensFile?: string;
  readonly serviceToken?: string;
  readonly metricsToken?: string;
  readonly insecure?: boolean;
  readonly tlsCert?: string;
  readonly tlsKey?: string;
  readonly tlsCa?: string;
  readonly tlsServerName?: string;
  readonly limit?: readonly string[];
  readonly allowUnsignedSnapshots?: boolean;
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

/** An option that its environment variable can give too: VSSD_TLS_KEY for `--tls-key`. */
export function setting(name: string, value: string, description: string): Option {
  return new Option(`--${name} <${value}>`, description).env(
    `VSSD_${name.toUpperCase().replaceAll('-', '_')}`,
  );
}

export function withServerOptions(command: Command): Command {
  const options = [
    setting('redis', 'url', 'keep the state in this Redis'),
    setting('http', 'host:port', 'serve /metrics and /healthz here').argParser(hostAndPort),
    setting('token', 'token', 'the token of the tenant "default"; clients then need one'),
    setting('tokens-file', 'file', 'tenants, with their tokens and limits; SIGHUP reads it again'),
    setting('metrics-token', 'token', 'a token for /metrics alone'),
    setting('tls-cert', 'file', 'serve TLS with this certificate chain (PEM)'),
    setting('tls-key', 'file', "the certificate's private key (PEM)"),
    new Option(
      '--limit <key=value>',
      'a limit for each tenant, such as drives=500 (repeatable; env: VSSD_LIMITS)',
    ).argParser(repeated),
    new Option('--insecure', 'listen beyond loopback without a token (env: VSSD_INSECURE)'),
    new Option(
      '--allow-unsigned-snapshots',
      'let several tenants restore snapshots from elsewhere (env: VSSD_ALLOW_UNSIGNED_SNAPSHOTS)',
    ),
    setting('log-level', 'level', 'the least that is logged, as JSON on standard error')
      .choices(['debug', 'info', 'warn', 'error', 'silent'])
      .default('info'),
  ];
  for (const option of options) command.addOption(option);
  return command;
}
