{{- range $component := list "smbus" "pcie" "bridge" "subsystem" }}
{{- $it := list $ $component }}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "vssd.metadata" $it | nindent 2 }}
spec:
  replicas: {{ int $.Values.shards }}
  serviceName: {{ include "vssd.name" $ }}-{{ $component }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "vssd.selector" $it | nindent 6 }}
  template: {{- include "vssd.pod" $it | nindent 4 }}
---
apiVersion: v1
kind: Service
metadata: {{- include "vssd.metadata" $it | nindent 2 }}
spec:
  clusterIP: None
  # A name that does not exist yet would be remembered as missing.
  publishNotReadyAddresses: true
  selector: {{- include "vssd.selector" $it | nindent 4 }}
  ports:
    - { name: grpc, port: 7700, targetPort: grpc }
    - { name: http, port: 7780, targetPort: http }
{{- end }}
---
# The fleet reads this when it starts. While it runs, the Job of open-shards.yaml tells it.
apiVersion: v1
kind: ConfigMap
metadata: {{- include "vssd.metadata" (list . "shards") | nindent 2 }}
data:
  count: {{ int .Values.shards | quote }}
