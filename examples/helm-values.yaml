# helm install vssd deploy/helm --set image.repository=REGISTRY/vssd --values examples/helm-values.yaml
shards: 2
fleetFile:
  content:
    version: 1
    drives:
      - name: ssd
        count: 24
