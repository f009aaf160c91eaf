import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { output } from './processes.js';

/** A self-signed certificate for a name or an IP address. `cert` and `key` are files; `ca` is its text. */
export async function makeCertificate(directory, name) {
  const [cert, key] = ['crt', 'key'].map((suffix) => join(directory, `${name}.${suffix}`));
  await output('openssl', [
    ...['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes'],
    ...['-subj', `/CN=${name}`, '-addext', `subjectAltName=${isIP(name) ? 'IP' : 'DNS'}:${name}`],
    ...['-out', cert, '-keyout', key],
  ]);
  return { cert, key, ca: readFileSync(cert) };
}
