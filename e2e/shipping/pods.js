// What Kubernetes would make of a pod's spec, as arguments of `docker run`.
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { selects } from '../support/helm.js';

/** The pods of a workload. */
export function podsOf({ kind, metadata, spec }) {
  return Array.from({ length: spec.replicas ?? 1 }, (_, index) => ({
    name: `${metadata.name}-${index}`,
    labels: {
      ...spec.template.metadata.labels,
      ...(kind === 'StatefulSet' && { 'apps.kubernetes.io/pod-index': String(index) }),
    },
    subdomain: spec.serviceName,
    template: spec.template,
  }));
}

function dataOf(objects, kind, name) {
  const found = objects.find((object) => object.kind === kind && object.metadata.name === name);
  if (!found) throw new Error(`there is no ${kind} ${name}`);
  const decoded = (text) => (kind === 'Secret' ? Buffer.from(text, 'base64').toString() : text);
  return Object.fromEntries(Object.entries(found.data).map(([key, text]) => [key, decoded(text)]));
}

function valueOf({ name, value, valueFrom }, pod, objects) {
  if (!valueFrom) return value;
  const { fieldRef, secretKeyRef, configMapKeyRef } = valueFrom;
  const reference = secretKeyRef ?? configMapKeyRef;
  const fields = Object.entries(pod.labels).map(([key, text]) => [
    `metadata.labels['${key}']`,
    text,
  ]);
  const found = fieldRef
    ? new Map([...fields, ['spec.nodeName', 'node-1']]).get(fieldRef.fieldPath)
    : dataOf(objects, secretKeyRef ? 'Secret' : 'ConfigMap', reference.name)[reference.key];
  if (found === undefined && !reference?.optional) throw new Error(`${name} has no value`);
  return found;
}

/** The node's own files are never mounted. */
function mountsOf(pod, objects, directory) {
  const { containers, volumes = [] } = pod.template.spec;
  return (containers[0].volumeMounts ?? []).flatMap(({ name, mountPath, readOnly }) => {
    const { secret, configMap, hostPath } = volumes.find((volume) => volume.name === name) ?? {};
    if (hostPath) return [];
    const path = join(directory, pod.name, name);
    mkdirSync(path, { recursive: true });
    chmodSync(path, 0o777);
    const files = {
      ...(secret && dataOf(objects, 'Secret', secret.secretName)),
      ...(configMap && dataOf(objects, 'ConfigMap', configMap.name)),
    };
    for (const { key, path: file = key } of secret?.items ??
      Object.keys(files).map((key) => ({ key })))
      writeFileSync(join(path, file), files[key]);
    return [`--volume=${path}:${mountPath}${readOnly ? ':ro' : ''}`];
  });
}

function namesOf(pod, objects) {
  return objects
    .filter(({ kind, spec }) => kind === 'Service' && selects(spec.selector, pod.labels))
    .flatMap(({ metadata: { name }, spec }) =>
      spec.clusterIP === 'None' && pod.subdomain === name ? [name, `${pod.name}.${name}`] : [name],
    );
}

/** No pod gets privileges or the node's network, whatever it asks for. */
export function runArguments(pod, objects, directory) {
  const { containers, securityContext: user = {} } = pod.template.spec;
  const [{ image, command, args, env, securityContext, resources }] = containers;
  const variables = Object.fromEntries(env.map((each) => [each.name, valueOf(each, pod, objects)]));
  const given = Object.entries(variables).filter(([, value]) => value !== undefined);
  return [
    ...given.map(([name, value]) => `--env=${name}=${value}`),
    ...mountsOf(pod, objects, directory),
    ...namesOf(pod, objects).map((name) => `--network-alias=${name}`),
    ...(user.runAsUser ? [`--user=${user.runAsUser}:${user.runAsGroup}`] : []),
    ...(securityContext.readOnlyRootFilesystem ? ['--read-only'] : []),
    ...(command ? [`--entrypoint=${command[0]}`] : []),
    `--memory=${resources.limits.memory.replace(/i$/, '')}`,
    ...['--cap-drop=ALL', '--security-opt=no-new-privileges', '--no-healthcheck', image],
    ...args.map((word) => word.replace(/\$\((\w+)\)/g, (_, name) => variables[name])),
  ];
}
