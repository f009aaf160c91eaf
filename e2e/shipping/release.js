import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import https from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual, promisify } from 'node:util';
import { credentials, makeGenericClientConstructor } from '@grpc/grpc-js';
import { service } from 'grpc-health-check';
import { docker, IMAGE, REDIS_IMAGE } from '../docker/index.js';
import { uniqueName } from '../support/fixtures.js';
import { render, workloadsOf } from '../support/helm.js';
import { run } from '../support/processes.js';
import { inspect } from './containers.js';
import { podsOf, runArguments } from './pods.js';

const Health = makeGenericClientConstructor(service, 'Health');
const [repository, tag] = IMAGE.split(':');

/** Runs a container's readiness probe once. */
async function isReady(id, host, { readinessProbe, ports }) {
  const { exec, grpc, httpGet } = readinessProbe;
  if (exec) return docker('exec', id, ...exec.command).then(() => true);
  if (httpGet) {
    const { containerPort: port } = ports.find(({ name }) => name === httpGet.port);
    const request = https.get({ host, port, path: httpGet.path, rejectUnauthorized: false });
    const [response] = await once(request, 'response');
    return response.resume().statusCode === 200;
  }
  const health = new Health(`${host}:${grpc.port}`, credentials.createInsecure(), {
    'grpc.enable_http_proxy': 0,
  });
  const checked = promisify(health.check.bind(health))({ service: '' });
  return (await checked.finally(() => health.close())).status === 'SERVING';
}

/** A release of the chart, with a container for each pod on a network of its own. */
export class Release {
  network = uniqueName('release');
  directory = mkdtempSync(join(tmpdir(), 'vssd-release-'));
  /** By name, each with the id of its container. */
  pods = new Map();

  /** `objects` are those that were in the namespace before. */
  constructor(objects = []) {
    this.kept = objects;
  }

  /** Installs or upgrades. As in Kubernetes, a pod is replaced only if its template has changed. */
  async apply(values) {
    const isUpgrade = this.pods.size > 0;
    if (!isUpgrade) await docker('network', 'create', this.network);
    const rendered = await render({
      image: { repository, tag },
      redis: { image: REDIS_IMAGE },
      ...values,
    });
    // In a cluster, the chart finds the Secret that it made before.
    if (!isUpgrade) this.kept.push(...rendered.filter(({ kind }) => kind === 'Secret'));
    this.objects = [...this.kept, ...rendered];

    const workloads = workloadsOf(rendered);
    const wanted = workloads.filter(({ kind }) => kind !== 'Job').flatMap(podsOf);
    for (const [name, { id, template }] of this.pods) {
      if (isDeepStrictEqual(wanted.find((pod) => pod.name === name)?.template, template)) continue;
      await docker('rm', '--force', id);
      this.pods.delete(name);
    }
    // Redis comes first only to save the others a restart.
    const fresh = wanted.filter(({ name }) => !this.pods.has(name));
    const isRedis = ({ name }) => name.includes('redis');
    await this.startAll(fresh.filter(isRedis));
    const hooks = isUpgrade ? workloads.filter(({ kind }) => kind === 'Job').flatMap(podsOf) : [];
    await Promise.all([
      this.startAll(fresh.filter((pod) => !isRedis(pod))),
      ...hooks.map((pod) => this.run(pod, '--rm')),
    ]);
  }

  async hostOf(name) {
    return (await inspect(this.pods.get(name).id)).NetworkSettings.Networks[this.network].IPAddress;
  }

  secret(key) {
    const { data } = this.kept.find(({ metadata }) => metadata.name === 'lab-vssd');
    return Buffer.from(data[key], 'base64').toString();
  }

  async remove() {
    for (const { id } of this.pods.values()) await docker('rm', '--force', id);
    await docker('network', 'rm', this.network);
    rmSync(this.directory, { recursive: true });
  }

  run(pod, ...flags) {
    return docker(
      'run',
      ...flags,
      `--network=${this.network}`,
      ...runArguments(pod, this.objects, this.directory),
    );
  }

  async startAll(pods) {
    for (const pod of pods)
      this.pods.set(pod.name, { ...pod, id: await this.run(pod, '--detach') });
    for (const { name, template } of pods) {
      const [{ id }, [container]] = [this.pods.get(name), template.spec.containers];
      const host = await this.hostOf(name);
      while (container.readinessProbe && !(await isReady(id, host, container).catch(() => false))) {
        if (!(await inspect(id)).State.Running)
          throw new Error(`${name} has ended:\n${await this.logsOf(name)}`);
        await sleep(1000);
      }
    }
  }

  async logsOf(name) {
    const { stdout, stderr } = await run('docker', ['logs', this.pods.get(name).id]);
    return stdout + stderr;
  }
}
