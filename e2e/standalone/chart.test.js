import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect } from 'vitest';
import { parse } from 'yaml';
import { test } from '../support/fixtures.js';
import {
  CHART,
  helm,
  HELM_TOOLS,
  installHelm,
  render,
  selects,
  workloadsOf,
} from '../support/helm.js';
import { ROOT, run } from '../support/processes.js';
import { lacks } from '../support/tools.js';

const PEERS = [{ namespaceSelector: { matchLabels: { team: 'bmc' } } }];
const GATEWAY = { enabled: true, nodes: { 'bench-1': { version: 1, drives: [] } } };

const VARIANTS = {
  'the defaults': {},
  'every option': {
    shards: 3,
    imagePullSecrets: [{ name: 'pull' }],
    fleetFile: { content: { version: 1, drives: [{ name: 'ssd', count: 2 }] } },
    auth: { existingSecret: 'tokens', tenantsSecret: 'tenants' },
    limits: { drives: 2000000, requestsPerSecond: 0.5 },
    tls: { existingSecret: 'tls' },
    service: { type: 'LoadBalancer', port: 443, annotations: { a: 'b' } },
    subsystem: {
      nodeSelector: { size: 'large' },
      tolerations: [{ operator: 'Exists' }],
      podLabels: { team: 'bmc' },
      podAnnotations: { a: 'b' },
      extraEnv: [{ name: 'NODE_OPTIONS', value: '--max-old-space-size=1500' }],
    },
    redis: {
      external: {
        url: 'rediss+cluster://a,b',
        passwordSecret: 'redis',
        caSecret: 'ca',
        serverName: 'redis',
      },
    },
    gateway: GATEWAY,
    disruptionBudget: { maxUnavailable: '25%' },
    networkPolicy: { clients: PEERS, monitoring: PEERS },
  },
  'the least': {
    auth: { anonymous: true },
    fleetFile: { existingConfigMap: 'drives' },
    redis: { persistence: { enabled: false } },
    gateway: GATEWAY,
    disruptionBudget: { enabled: false },
    networkPolicy: { enabled: false },
  },
};

const named = (objects, kind) =>
  objects.filter((object) => object.kind === kind).map(({ metadata }) => metadata.name);

/** The compiler refuses a misspelled field, which the package's own validation lets pass. */
async function typeErrorsOf(objects, directory) {
  const source = objects.map(
    (object, index) =>
      `export const o${index}: import('kubernetes-models/${object.apiVersion}/${object.kind}').I${object.kind} = ${JSON.stringify(object)};`,
  );
  writeFileSync(join(directory, 'objects.ts'), source.join('\n'));
  symlinkSync(join(HELM_TOOLS, 'node_modules'), join(directory, 'node_modules'));
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--lib', 'es5', '--module', 'preserve'];
  const { stdout } = await run(join(ROOT, 'node_modules/.bin/tsc'), [...flags, 'objects.ts'], {
    cwd: directory,
  });
  return stdout.split('\n').filter((line) => line.includes('error'));
}

describe.skipIf(lacks('unzip'))('the Helm chart', { timeout: 300_000 }, () => {
  beforeAll(() => installHelm(), 600_000);

  test.for(Object.entries(VARIANTS))(
    'lints with %s, and its parts find each other',
    async ([, values]) => {
      expect(await helm(['lint', '--strict'], values)).toContain('0 chart(s) failed');
      const objects = await render(values);
      const workloads = workloadsOf(objects);
      for (const { kind, metadata, spec = {} } of objects) {
        const selector =
          spec.podSelector?.matchLabels ?? spec.selector?.matchLabels ?? spec.selector;
        if (!selector) continue;
        const selected = workloads.filter((each) =>
          selects(selector, each.spec.template.metadata.labels),
        );
        const name = metadata.name === 'lab-vssd' ? 'lab-vssd-fleet' : metadata.name;
        expect(
          selected.map((each) => each.metadata.name),
          kind,
        ).toEqual([name]);
        if (kind === 'StatefulSet') expect(named(objects, 'Service')).toContain(spec.serviceName);
      }
      for (const { spec } of workloads) {
        const { containers, volumes = [] } = spec.template.spec;
        const given = [
          ...volumes,
          ...(spec.volumeClaimTemplates ?? []).map(({ metadata }) => metadata),
        ];
        const namesOf = (list = []) => list.map(({ name }) => name).sort();
        expect(namesOf(containers[0].volumeMounts)).toEqual(namesOf(given));
      }
    },
  );

  test('has only fields and types that Kubernetes knows', async ({ scratch }) => {
    const objects = (await Promise.all(Object.values(VARIANTS).map(render))).flat();
    const misspelled = {
      apiVersion: 'v1',
      kind: 'Service',
      spec: { ports: [{ port: 1, targetport: 2 }] },
    };
    expect(await typeErrorsOf([...objects, misspelled], scratch)).toEqual([
      expect.stringContaining('targetport'),
    ]);
  });

  test('confines every pod but the gateway as the restricted standard asks', async () => {
    const workloads = workloadsOf(await render());
    expect(workloads).toHaveLength(8);
    for (const { spec } of workloads) {
      expect(spec.template.spec).toMatchObject({
        automountServiceAccountToken: false,
        securityContext: { runAsNonRoot: true, seccompProfile: { type: 'RuntimeDefault' } },
        containers: [
          {
            resources: {
              requests: { cpu: expect.anything() },
              limits: { memory: expect.anything() },
            },
            securityContext: { allowPrivilegeEscalation: false, capabilities: { drop: ['ALL'] } },
          },
        ],
      });
    }
  });

  test('leaves out the bundled Redis for an outside one, and holds no secret then', async () => {
    const objects = await render(VARIANTS['every option']);
    expect(objects.filter(({ metadata }) => metadata.name.includes('redis'))).toEqual([]);
    expect(named(objects, 'Secret')).toEqual([]);
  });

  test('has the version of the package', () => {
    const read = (...path) => parse(readFileSync(join(...path), 'utf8'));
    expect(read(CHART, 'Chart.yaml').appVersion).toBe(read(ROOT, 'package.json').version);
  });

  test.for([
    [{ shard: 2 }, "'shard' not allowed"],
    [{ shards: 0 }, '/shards'],
    [{ limits: { drive: 5 } }, 'drive'],
    [{ redis: { external: { url: 'host:6379' } } }, '/redis/external/url'],
    [{ redis: { external: { url: 'redis://a', caSecret: 'ca' } } }, 'starts with rediss'],
    [{ gateway: { enabled: true } }, 'gateway.nodes needs'],
    [{ auth: { anonymous: true, tenantsSecret: 'a' } }, 'cannot be auth.anonymous'],
    [{ fleetFile: { content: { version: 1, drives: [] }, existingConfigMap: 'a' } }, 'not both'],
  ])('refuses %j', async ([values, reason]) => {
    await expect(render(values)).rejects.toThrow(reason);
  });
});
