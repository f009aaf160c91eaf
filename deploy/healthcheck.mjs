// The image's health check: asks the container's vssd for /healthz.
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';

// Docker gives a health check the container's environment, but not its command.
const words = readFileSync('/proc/1/cmdline', 'utf8')
  .split('\0')
  .flatMap((word) => /^(--[\w-]+)=(.*)$/.exec(word)?.slice(1) ?? word);
const setting = (flag, variable) =>
  words.includes(flag) ? words[words.lastIndexOf(flag) + 1] : process.env[variable];

function fail(reason) {
  console.error(reason);
  process.exit(1);
}

const listener = setting('--http', 'VSSD_HTTP') || fail('the health check needs VSSD_HTTP');
const address = listener.replace(/^0\.0\.0\.0:/, '127.0.0.1:').replace(/^\[::\]:/, '[::1]:');
const [client, scheme] = setting('--tls-cert', 'VSSD_TLS_CERT') ? [https, 'https'] : [http, 'http'];

// The certificate names the container as others see it, and the check sends no secret.
client
  .get(`${scheme}://${address}/healthz`, { rejectUnauthorized: false }, ({ statusCode }) =>
    statusCode === 200 ? process.exit(0) : fail(`/healthz answered ${statusCode}`),
  )
  .on('error', (error) => fail(error.message));
