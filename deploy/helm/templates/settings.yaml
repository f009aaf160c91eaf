{{- if and .Values.fleetFile.content .Values.fleetFile.existingConfigMap }}
{{- fail "fleetFile takes content or existingConfigMap, not both" }}
{{- end }}
{{- if and .Values.auth.anonymous .Values.auth.tenantsSecret }}
{{- fail "a fleet with auth.tenantsSecret cannot be auth.anonymous" }}
{{- end }}
{{- with .Values.redis.external }}
{{- if and (or .caSecret .serverName) (not (hasPrefix "rediss" .url)) }}
{{- fail "redis.external.caSecret and serverName need a url that starts with rediss" }}
{{- end }}
{{- end }}
{{- with .Values.fleetFile.content }}
---
apiVersion: v1
kind: ConfigMap
metadata: {{- include "vssd.metadata" (list $ "fleet") | nindent 2 }}
data:
  fleet.yaml: {{ toPrettyJson . | quote }}
{{- end }}
{{- if not .Values.auth.existingSecret }}
{{- $kept := (lookup "v1" "Secret" .Release.Namespace (include "vssd.name" .)).data | default dict }}
---
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "vssd.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "vssd.labels" (list . "tokens") | nindent 4 }}
data:
  {{- range list "token" "service-token" "metrics-token" "redis-password" }}
  {{ . }}: {{ get $kept . | default (randAlphaNum 32 | b64enc) | quote }}
  {{- end }}
{{- end }}
