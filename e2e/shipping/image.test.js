import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { docker, IMAGE, lacksDocker } from '../docker/index.js';
import { output, ROOT, run, runVssd } from '../support/processes.js';
import { lacks } from '../support/tools.js';
import { healthOf, inspect, runContainer } from './containers.js';

const CONFINED = ['--read-only', '--cap-drop', 'ALL', '--security-opt', 'no-new-privileges'];
const TOKEN = ['--env', 'VSSD_TOKEN=secret'];

describe.skipIf(lacksDocker)('the image', () => {
  it('serves a fleet with a read-only root, runs nvme-cli, and stops cleanly', async () => {
    const id = await runContainer(
      ...[...CONFINED, ...TOKEN, '--tmpfs', '/tmp', '--publish', '127.0.0.1::7700'],
      ...['--volume', `${join(ROOT, 'examples/demo.yaml')}:/fleet.yaml:ro`],
      ...[IMAGE, 'up', '--fleet', '/fleet.yaml'],
    );
    expect(await healthOf(id)).toBe('healthy');

    const env = { VSSD_ADDRESS: await docker('port', id, '7700'), VSSD_TOKEN: 'secret' };
    expect((await runVssd(['set', 'ssd0', 'temperature=61'], { env })).code).toBe(0);
    expect(
      await docker('exec', id, 'vssd', 'exec', 'ssd0', '--', 'nvme', 'smart-log', 'mctp:1,9'),
    ).toContain('(334 Kelvin)');

    await docker('stop', '--time', '120', id);
    expect((await inspect(id)).State.ExitCode).toBe(0);
  });

  it('lets a program discover a drive, with the default restrictions of a container', async () => {
    const programs = mkdtempSync(join(tmpdir(), 'vssd-programs-'));
    onTestFinished(() => rmSync(programs, { recursive: true }));
    chmodSync(programs, 0o755);
    for (const name of ['netlink', 'files'])
      await output('cc', [
        '-o',
        join(programs, name),
        join(ROOT, `e2e/support/programs/${name}.c`),
      ]);
    const id = await runContainer(...TOKEN, '--volume', `${programs}:/programs:ro`, IMAGE);
    expect(await healthOf(id)).toBe('healthy');
    await docker('exec', id, 'vssd', 'create', 'ssd0');
    const script = `/programs/netlink dumps; /programs/netlink notices; /programs/files devices
      nvme list | grep -c '^/dev/nvme20.n1'`;
    expect(await docker('exec', id, 'vssd', 'exec', 'ssd0', '--', 'sh', '-ec', script)).toBe(
      'passed\npassed\npassed\n3',
    );
  });

  it('is not root, cannot change itself, and holds no build tools', async () => {
    const script = `id -u; touch /opt/vssd/x 2>/dev/null || echo fixed
      command -v cc || echo no compiler; ls /opt/vssd/node_modules`;
    const text = await docker('run', '--rm', '--entrypoint', 'sh', IMAGE, '-c', script);
    const [user, files, compiler, ...modules] = text.split('\n');
    expect([user, files, compiler]).toEqual(['1000', 'fixed', 'no compiler']);
    expect(modules).toContain('@nestjs');
    for (const name of ['esbuild', 'nx', 'vitest', 'testcontainers']) {
      expect(modules).not.toContain(name);
    }
  });

  it("can load the gateway's native module, though no install script ran", async () => {
    const script =
      "require('/opt/vssd/node_modules/koffi').load('libc.so.6').func('int getuid()')()";
    expect(await docker('run', '--rm', '--entrypoint', 'node', IMAGE, '-p', script)).toBe('1000');
  });

  it('refuses to listen without a token', async () => {
    const id = await runContainer(IMAGE);
    expect(await healthOf(id)).toBe('exited with 2');
    expect((await run('docker', ['logs', id])).stderr).toContain('--insecure');
  });

  it('fails its health check where no vssd answers', async () => {
    const id = await runContainer(
      ...['--health-start-period=1ms', '--health-interval=100ms', '--health-retries=1'],
      ...['--entrypoint', 'sleep', IMAGE, 'infinity'],
    );
    expect(await healthOf(id)).toBe('unhealthy');
  });

  it.skipIf(lacks('openssl'))('checks its health at the --http given, with TLS', async () => {
    const keys = mkdtempSync(join(tmpdir(), 'vssd-keys-'));
    onTestFinished(() => rmSync(keys, { recursive: true }));
    const request = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=vssd -keyout key -out cert';
    await output('openssl', request.split(' '), { cwd: keys });
    for (const path of [keys, join(keys, 'key')]) chmodSync(path, 0o755);
    const id = await runContainer(
      ...[...CONFINED, ...TOKEN, '--init', '--volume', `${keys}:/keys:ro`, IMAGE, 'up'],
      ...['--http=0.0.0.0:9000', '--tls-cert', '/keys/cert', '--tls-key', '/keys/key'],
    );
    expect(await healthOf(id)).toBe('healthy');
  });
});
