# See docs/kubernetes.md.

# No image is published: build deploy/Dockerfile, and push it where the cluster can pull it.
image:
  repository: vssd
  # Default: the chart's appVersion.
  tag: ''
  pullPolicy: IfNotPresent
imagePullSecrets: []
fullnameOverride: ''

# The pods of each of smbus, pcie, bridge and subsystem. Drain a shard before lowering this.
shards: 1
logLevel: info

# The drives that the fleet creates at its start: a fleet file, or a ConfigMap with a key fleet.yaml.
fleetFile:
  content: {}
  existingConfigMap: ''

auth:
  # A Secret with the keys token, service-token, metrics-token and, for the bundled Redis,
  # redis-password. Without it the chart makes one, and keeps it across upgrades.
  existingSecret: ''
  # A Secret with a key tokens.yaml, which names more tenants.
  tenantsSecret: ''
  # Lets clients in without a token. The services still present theirs to each other.
  anonymous: false

# Limits for each tenant, such as {drives: 500}.
limits: {}

tls:
  # A Secret with tls.crt, tls.key and ca.crt. It turns TLS on for clients and between services.
  existingSecret: ''
  # A name in that certificate. Default: the name of the fleet's Service.
  serverName: ''

service:
  type: ClusterIP
  port: 7700
  annotations: {}

# Each of these six also takes nodeSelector, tolerations, affinity, topologySpreadConstraints,
# priorityClassName, podAnnotations, podLabels and extraEnv.
fleet:
  resources: &large
    requests: { cpu: 250m, memory: 256Mi }
    limits: { memory: 2Gi }
reset:
  resources: &small
    requests: { cpu: 100m, memory: 192Mi }
    limits: { memory: 1Gi }
smbus:
  resources: *large
pcie:
  resources: *large
bridge:
  resources: *small
subsystem:
  resources: *large

# The Job that opens new shards after an upgrade.
openShards:
  wait: 4m
  resources: *small

redis:
  # An outside Redis, in place of the bundled one.
  external:
    # redis://HOST, redis+sentinel://HOST,HOST/MASTER or redis+cluster://HOST,HOST; rediss for TLS.
    url: ''
    # A Secret with the keys password and sentinel-password; either may be missing.
    passwordSecret: ''
    # A Secret with a key ca.crt.
    caSecret: ''
    serverName: ''
  image: redis:7.2
  # With always, no acknowledged change is lost when Redis crashes.
  appendfsync: always
  persistence:
    enabled: true
    size: 2Gi
    storageClass: ''
  resources: *large

gateway:
  enabled: false
  nodeSelector:
    vssd/gateway: 'true'
  # The gateway file of each labelled node, by the node's name.
  nodes: {}
  # A Secret whose key token names the tenant that gets the drives. Default: the tenant default.
  tokenSecret: ''
  # Kubernetes has no narrower way to hand a pod the node's devices, short of a device plugin.
  securityContext:
    privileged: true
    runAsUser: 0
    readOnlyRootFilesystem: true
  resources: *small

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1000
  runAsGroup: 1000
  fsGroup: 1000
  seccompProfile: { type: RuntimeDefault }
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }

disruptionBudget:
  enabled: true
  # For each workload. With 0, no node that runs one can be drained.
  maxUnavailable: 1

networkPolicy:
  enabled: true
  # Who may reach the fleet, as NetworkPolicy peers. Empty: anybody.
  clients: []
  # Who may reach /metrics of the other services. Empty: nobody.
  monitoring: []
