import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Client, Code, VSSD_PORT, VssdContainer } from '@vssd/testcontainers';
import { Network } from 'testcontainers';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { docker, IMAGE, lacksDocker } from '../docker/index.js';
import { runVssd } from '../support/processes.js';
import { inspect } from './containers.js';

const temperatureOf = async (client, name, endpoint = 'smbus/0') =>
  (await client.drive(name).endpoint(endpoint).health()).temperatureCelsius;

async function namesIn(client, labels) {
  const names = [];
  for await (const { name } of client.listDrives(labels)) names.push(name);
  return names;
}

async function started(container) {
  const result = await container.start();
  onTestFinished(() => result.stop());
  return result;
}

describe.skipIf(lacksDocker)('a started VssdContainer', () => {
  let network, container;
  let log = '';
  beforeAll(async () => {
    network = await new Network().start();
    container = await new VssdContainer(IMAGE)
      .withDrive('ssd', { count: 200, settings: { ports: { smbus: { endpoints: 4 } } } })
      .withDrive('boot', { profile: 'single-port', labels: { role: 'boot' } })
      .withNetwork(network)
      .withNetworkAliases('drives')
      .withLogConsumer((stream) => stream.on('data', (text) => (log += text)))
      .start();
  });
  afterAll(async () => {
    await container?.stop();
    await network?.stop();
  });

  it('has drives that answer at once, as they were described', async () => {
    const client = container.getClient();
    expect(await temperatureOf(client, 'ssd-199', 'smbus/3')).toBe(35);
    expect(await namesIn(client)).toHaveLength(201);
    expect(await namesIn(client, { role: 'boot' })).toEqual(['boot']);
    await expect(temperatureOf(client, 'boot')).rejects.toThrow(/smbus/);
  });

  it('publishes one port', async () => {
    const { HostConfig } = await inspect(container.getId());
    expect(Object.keys(HostConfig.PortBindings)).toEqual(['7700/tcp']);
  });

  it('demands a token of its own making', async () => {
    expect(container.getToken()).toMatch(/^[0-9a-f]{32}$/);
    const stranger = new Client({ address: container.getAddress(), token: '' });
    onTestFinished(() => stranger.close());
    await expect(namesIn(stranger)).rejects.toMatchObject({ code: Code.UNAUTHENTICATED });
  });

  it('serves the command line outside it, inside it, and in another container', async () => {
    const env = container.getClientEnvironment();
    expect((await runVssd(['set', 'ssd-1', 'temperature=47'], { env })).code).toBe(0);
    const command = ['exec', 'ssd-1', '--', 'nvme', 'smart-log', 'mctp:1,9'];
    expect((await container.exec(['vssd', ...command])).stdout).toContain('(320 Kelvin)');
    expect(
      await docker(
        ...['run', '--rm', '--network', network.getName(), '--no-healthcheck'],
        ...['--env', `VSSD_ADDRESS=drives:${VSSD_PORT}`, '--env', `VSSD_TOKEN=${env.VSSD_TOKEN}`],
        ...[IMAGE, ...command],
      ),
    ).toContain('(320 Kelvin)');
  });

  it("passes its log to the user's consumer", async () => {
    await expect.poll(() => log, { timeout: 60_000 }).toContain('vssd ready on');
  });

  it('has fresh drives and a new client after a restart', async () => {
    const before = container.getClient();
    await before.drive('ssd-2').set({ temperatureCelsius: 80 });
    await container.restart();
    expect(await temperatureOf(container.getClient(), 'ssd-2')).toBe(35);
    await expect(namesIn(before)).rejects.toThrow('the client was closed');
  });
});

describe.skipIf(lacksDocker)('VssdContainer', () => {
  it('takes a private fleet file with its profile, and no token', async () => {
    const directory = mkdtempSync(join(tmpdir(), 'vssd-fleet-'));
    onTestFinished(() => rmSync(directory, { recursive: true }));
    mkdirSync(join(directory, 'fleets'));
    const write = (name, text) => writeFileSync(join(directory, name), text, { mode: 0o600 });
    write('hot.yaml', 'version: 1\nhealth: { temperatureCelsius: 66 }\n');
    write('fleets/lab.yaml', 'version: 1\ndrives: [{ name: hot, profile: ../hot.yaml }]\n');

    const container = await started(
      new VssdContainer(IMAGE)
        .withFleetFile(join(directory, 'fleets/lab.yaml'), ['../hot.yaml'])
        .withLogLevel('silent')
        .withoutToken(),
    );
    expect(container.getToken()).toBe('');
    expect(await temperatureOf(container.getClient(), 'hot')).toBe(66);
    expect((await inspect(container.getId())).Config.Env).toContain('VSSD_LOG_LEVEL=silent');
  });

  it('reuses a container only for the same drives', async () => {
    const reusable = (name) => new VssdContainer(IMAGE).withToken('t').withDrive(name).withReuse();
    const first = await started(reusable('a'));
    expect((await reusable('a').start()).getId()).toBe(first.getId());
    expect(await namesIn((await started(reusable('b'))).getClient())).toEqual(['b']);
  });

  it("fails with vssd's reason for a wrong setting, and leaves no container", async () => {
    const container = new VssdContainer(IMAGE)
      .withLabels({ test: 'wrong-setting' })
      .withDrive('ssd', { settings: { ports: { smbus: { endpoints: 17 } } } });
    await expect(container.start()).rejects.toThrow('must be at most 16, not 17');
    expect(await docker('ps', '--all', '--quiet', '--filter', 'label=test=wrong-setting')).toBe('');
  });

  it('refuses options that cannot work', async () => {
    const container = () => new VssdContainer(IMAGE).withDrive('a');
    expect(() => container().withDrive('a')).toThrow('"a" twice');
    await expect(container().withFleetFile('f.yaml').start()).rejects.toThrow('not both');
    await expect(container().withReuse().start()).rejects.toThrow('withReuse needs withToken');
    await expect(new VssdContainer(IMAGE).withFleetFile('gone.yaml').start()).rejects.toThrow(
      /ENOENT.*gone\.yaml/,
    );
  });
});
