{{- range $component := list "fleet" "reset" }}
{{- $it := list $ $component }}
---
apiVersion: apps/v1
kind: Deployment
metadata: {{- include "vssd.metadata" $it | nindent 2 }}
spec:
  # A newer process ends the older. In a rolling update the kubelet would start that one again.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: {{- include "vssd.selector" $it | nindent 6 }}
  template: {{- include "vssd.pod" $it | nindent 4 }}
{{- end }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "vssd.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "vssd.labels" (list . "fleet") | nindent 4 }}
  annotations: {{- toYaml .Values.service.annotations | nindent 4 }}
spec:
  type: {{ .Values.service.type }}
  selector: {{- include "vssd.selector" (list . "fleet") | nindent 4 }}
  ports:
    - { name: grpc, port: {{ .Values.service.port }}, targetPort: grpc }
    - { name: http, port: 7780, targetPort: http }
---
apiVersion: v1
kind: Service
metadata: {{- include "vssd.metadata" (list . "reset") | nindent 2 }}
spec:
  selector: {{- include "vssd.selector" (list . "reset") | nindent 4 }}
  ports:
    - { name: grpc, port: 7700, targetPort: grpc }
    - { name: http, port: 7780, targetPort: http }
