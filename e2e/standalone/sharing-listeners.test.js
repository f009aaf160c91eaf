import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { get } from 'node:https';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { makeCertificate } from '../support/certificate.js';
import { outcomeOf } from '../support/failures.js';
import { ROOT, runVssd, start, VSSD } from '../support/processes.js';
import { namesIn, test } from '../support/sharing.js';
import { lacks } from '../support/tools.js';

/** A network of its own, so that nothing here is ever open to the machine's. */
const ISOLATED = ['--net', '--map-root-user'];
const lacksNamespaces = () =>
  spawnSync('unshare', [...ISOLATED, 'true']).status !== 0 && lacks('the right to "unshare --net"');

describe.skipIf(lacksNamespaces())('beyond loopback', () => {
  const isolated = (line, defer) => {
    const server = start('unshare', [...ISOLATED, process.execPath, VSSD, ...line.split(' ')]);
    defer(() => server.stop());
    return server;
  };

  test.for([
    ['up --listen 0.0.0.0:0', '--token'],
    ['serve bridge --redis redis://127.0.0.1:1 --http 0.0.0.0:0 --token t', '--service-token'],
  ])('%s is refused', async ([line, remedy], { defer }) => {
    const { code, stderr } = await isolated(line, defer).exited;
    expect(stderr).toMatch(new RegExp(`0.0.0.0:0 would be open.*${remedy}.*--insecure`));
    expect(code).toBe(2);
  });

  test('--insecure allows it, with a warning', async ({ defer }) => {
    const server = isolated('up --listen 0.0.0.0:0 --http 0.0.0.0:0 --insecure', defer);
    await server.waitFor(/^vssd http on 0\.0\.0\.0:\d+\nvssd ready on 0\.0\.0\.0:\d+$/m);
    await server.waitFor(/"level":"warn".*open to anybody/, 'stderr');
  });
});

describe.skipIf(lacks('openssl', 'gcc'))('TLS', () => {
  test(
    'the library, the command line and HTTP check the certificate',
    { timeout: 120_000 },
    async ({ connect, scratch, up }) => {
      const { cert, key, ca } = await makeCertificate(scratch, '127.0.0.1');
      const { address, waitFor } = await up([
        ...['--tls-cert', cert, '--tls-key', key, '--token', 't', '--http', '127.0.0.1:0'],
        ...['--fleet', join(ROOT, 'examples/demo.yaml')],
      ]);
      const list = (tls) => outcomeOf(namesIn(connect(address, { token: 't', tls })));
      expect(await list({ ca })).toBe('OK');
      expect(await list(false)).toMatch(/^UNAVAILABLE/);
      expect(await list(true)).toMatch(/^UNAVAILABLE: .* over TLS: self.signed certificate/);
      expect(await list({ ca, serverName: 'other' })).toMatch(/over TLS: .*does not match/);

      // The inner command gets its way to the fleet from exec.
      const way = ['--address', address, '--token', 't', '--tls-ca', cert];
      const inner = [process.execPath, VSSD, 'list'];
      expect(await runVssd(['exec', ...way, 'ssd0', '--', ...inner])).toMatchObject({
        code: 0,
        stdout: expect.stringContaining('ssd0'),
        stderr: '',
      });

      const [, http] = await waitFor(/^vssd http on (\S+)/m);
      for (const [headers, status] of [
        [{}, 401],
        [{ authorization: 'Bearer t' }, 200],
      ]) {
        const [response] = await once(get(`https://${http}/metrics`, { ca, headers }), 'response');
        expect(response.resume().statusCode).toBe(status);
      }
    },
  );
});
