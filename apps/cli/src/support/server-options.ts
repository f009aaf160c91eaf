import { MAX_SHARDS } from '@vssd/process';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { repeated } from './usage';

export function hostAndPort(text: string): string {
  const [, port] = /^(?:[\w.-]+|\[[0-9a-f:]+\]):(\d{1,5})$/i.exec(text) ?? [];
  if (port === undefined || Number(port) > 65535)
    throw new InvalidArgumentError('It must be HOST:PORT, such as 127.0.0.1:7700.');
  return text;
}

export function serviceAddress(text: string): string {
  return /^unix:./.test(text) ? text : hostAndPort(text);
}

/** The address of each shard, from a list or from a template. */
export function addressList(text: string): string[] {
  const addresses =
    text.includes('{shard}') && !text.includes(',')
      ? Array.from({ length: MAX_SHARDS }, (_, shard) => text.replaceAll('{shard}', String(shard)))
      : text.split(',');
  return addresses.map((address) => serviceAddress(address.trim()));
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
    setting('redis-password', 'password', 'for Redis, if its URL has none'),
    setting('redis-sentinel-password', 'password', 'for the Sentinels themselves'),
    setting('redis-ca', 'file', 'with rediss://, trust these certificates (PEM)'),
    setting(
      'redis-server-name',
      'name',
      "with rediss://, expect this name in Redis's certificates",
    ),
    setting('http', 'host:port', 'serve /metrics, /healthz and the dashboard here').argParser(
      hostAndPort,
    ),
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
