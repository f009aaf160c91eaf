import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { checkServerIdentity } from 'node:tls';
import { type ChannelCredentials, type ClientOptions, credentials } from '@grpc/grpc-js';
import { invalid, messageOf, quoted } from './errors';

/** How a caller checks the server's certificate. */
export interface TlsOptions {
  /** The certificates to trust, as PEM. Default: Node's own. */
  readonly ca?: string | Buffer;
  /** The name to expect in the server's certificate. Default: the host of its address. */
  readonly serverName?: string;
}

/** What the command line or the environment says of TLS. */
export interface TlsSettings {
  readonly tls?: boolean;
  /** A path. */
  readonly tlsCa?: string;
  readonly tlsServerName?: string;
}

/** An environment variable that turns something on. */
export function switchedOn(variable: string): boolean {
  const text = process.env[variable] ?? '';
  if (/^(1|true)$/i.test(text)) return true;
  if (/^(|0|false)$/i.test(text)) return false;
  throw invalid(`${variable} must be 1, true, 0 or false, not ${quoted(text)}`);
}

/** Reads a file that must hold a PEM block of this kind. */
export function readPem(path: string, kind: 'CERTIFICATE' | 'PRIVATE KEY'): Buffer {
  const what = kind.toLowerCase();
  // Catch PEM text given as a path, or the error about the missing file would print it.
  if (path.includes('-----BEGIN')) throw invalid(`give the path of the ${what}, not its text`);
  let pem: Buffer;
  try {
    pem = readFileSync(path);
  } catch (cause) {
    const reason = messageOf(cause).replace(/^\w+: ([^,]*).*/s, '$1');
    throw new Error(`cannot read ${path}: ${reason}`, { cause });
  }
  if (!pem.includes(`${kind}-----`)) throw new Error(`${path} holds no ${what} in PEM form`);
  return pem;
}

/** Fills settings in from the environment. Undefined if neither asks for TLS. */
export function tlsOf({ tls, tlsCa, tlsServerName }: TlsSettings = {}): TlsOptions | undefined {
  const path = tlsCa ?? process.env.VSSD_TLS_CA;
  const serverName = (tlsServerName ?? process.env.VSSD_TLS_SERVER_NAME) || undefined;
  if (!tls && !path && !serverName && !switchedOn('VSSD_TLS')) return undefined;
  return { ca: path ? readPem(path, 'CERTIFICATE') : undefined, serverName };
}

/** The host of `HOST:PORT`, without the brackets of an IPv6 address. */
export const hostOf = (address: string): string => address.replace(/^\[|]?:\d+$/g, '');

export function securityOf(
  address: string,
  tls: TlsOptions | undefined,
): [ChannelCredentials, ClientOptions] {
  if (!tls) return [credentials.createInsecure(), {}];
  const { ca, serverName = hostOf(address) } = tls;
  return [
    credentials.createSsl(ca === undefined ? null : Buffer.from(ca), null, null, {
      checkServerIdentity: (_, certificate) => checkServerIdentity(serverName, certificate),
    }),
    // The handshake cannot name an IP address, though a certificate can.
    { 'grpc.ssl_target_name_override': isIP(serverName) ? 'vssd.invalid' : serverName },
  ];
}
