shards: 2
fleetFile: { existingConfigMap: drives }
auth: { existingSecret: tokens, tenantsSecret: tenants }
limits: { drives: 500 }
tls: { existingSecret: tls }
redis:
  external: { url: 'rediss+sentinel://sentinel/main', passwordSecret: redis, caSecret: ca }
