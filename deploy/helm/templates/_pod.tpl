{{/*
The pod of one service. These take (list ROOT COMPONENT).
Nothing here depends on the number of shards, so changing that restarts no pod.
*/}}

{{- define "vssd.env" -}}
{{- $root := first . -}}
{{- $component := last . -}}
{{- $values := $root.Values -}}
{{- $name := include "vssd.name" $root -}}
{{- $secret := include "vssd.secret" $root -}}
- { name: VSSD_LISTEN, value: "0.0.0.0:7700" }
- { name: VSSD_HTTP, value: "0.0.0.0:7780" }
- { name: VSSD_LOG_LEVEL, value: {{ $values.logLevel }} }
- { name: VSSD_RESET, value: "{{ $name }}-reset:7700" }
{{- range list "smbus" "pcie" "bridge" "subsystem" }}
- { name: VSSD_{{ upper . }}, value: "{{ $name }}-{{ . }}-{shard}.{{ $name }}-{{ . }}:7700" }
{{- end }}
{{ include "vssd.fromSecret" (list "VSSD_SERVICE_TOKEN" $secret "service-token") }}
{{ include "vssd.fromSecret" (list "VSSD_METRICS_TOKEN" $secret "metrics-token" "optional") }}
{{- with $values.redis.external }}
{{- if .url }}
- { name: VSSD_REDIS, value: {{ quote .url }} }
{{- with .passwordSecret }}
{{ include "vssd.fromSecret" (list "VSSD_REDIS_PASSWORD" . "password" "optional") }}
{{ include "vssd.fromSecret" (list "VSSD_REDIS_SENTINEL_PASSWORD" . "sentinel-password" "optional") }}
{{- end }}
{{- if .caSecret }}
- { name: VSSD_REDIS_CA, value: /etc/vssd/redis/ca.crt }
{{- end }}
{{- with .serverName }}
- { name: VSSD_REDIS_SERVER_NAME, value: {{ quote . }} }
{{- end }}
{{- else }}
- { name: VSSD_REDIS, value: "redis://{{ $name }}-redis:6379" }
{{ include "vssd.fromSecret" (list "VSSD_REDIS_PASSWORD" $secret "redis-password") }}
{{- end }}
{{- end }}
{{- if $values.tls.existingSecret }}
- { name: VSSD_TLS_CERT, value: /etc/vssd/tls/tls.crt }
- { name: VSSD_TLS_KEY, value: /etc/vssd/tls/tls.key }
- { name: VSSD_TLS_CA, value: /etc/vssd/tls/ca.crt }
- { name: VSSD_TLS_SERVER_NAME, value: {{ include "vssd.serverName" $root | quote }} }
{{- end }}
{{- if eq $component "fleet" }}
- name: VSSD_SHARDS
  valueFrom:
    configMapKeyRef: { name: {{ $name }}-shards, key: count }
{{- if $values.auth.anonymous }}
- { name: VSSD_INSECURE, value: "true" }
{{- else }}
{{ include "vssd.fromSecret" (list "VSSD_TOKEN" $secret "token") }}
{{- end }}
{{- if $values.auth.tenantsSecret }}
- { name: VSSD_TOKENS_FILE, value: /etc/vssd/tenants/tokens.yaml }
{{- end }}
{{- else if ne $component "reset" }}
- name: VSSD_SHARD
  valueFrom:
    fieldRef: { fieldPath: "metadata.labels['apps.kubernetes.io/pod-index']" }
{{- end }}
{{- with (get $values $component).extraEnv }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{/* The volumes that are mounted under /etc/vssd, by name. */}}
{{- define "vssd.files" -}}
{{- $values := (first .).Values -}}
{{- with $values.tls.existingSecret }}
tls: { secret: { secretName: {{ quote . }} } }
{{- end }}
{{- with $values.redis.external.caSecret }}
redis: { secret: { secretName: {{ quote . }}, items: [{ key: ca.crt, path: ca.crt }] } }
{{- end }}
{{- if eq (last .) "fleet" }}
{{- with $values.auth.tenantsSecret }}
tenants: { secret: { secretName: {{ quote . }} } }
{{- end }}
{{- if or $values.fleetFile.content $values.fleetFile.existingConfigMap }}
{{- $own := printf "%s-fleet" (include "vssd.name" (first .)) }}
fleet: { configMap: { name: {{ $values.fleetFile.existingConfigMap | default $own | quote }} } }
{{- end }}
{{- end }}
{{- end -}}

{{/* The kubelet's gRPC probe cannot speak TLS. */}}
{{- define "vssd.probe" -}}
{{- if .Values.tls.existingSecret -}}
httpGet: { path: /healthz, port: http, scheme: HTTPS }
{{- else -}}
grpc: { port: 7700 }
{{- end }}
timeoutSeconds: 5
{{- end -}}

{{- define "vssd.pod" -}}
{{- $root := first . -}}
{{- $component := last . -}}
{{- $own := get $root.Values $component -}}
{{- $files := include "vssd.files" . | fromYaml -}}
{{- $annotations := deepCopy ($own.podAnnotations | default dict) -}}
{{- if and (eq $component "fleet") $root.Values.fleetFile.content -}}
{{- $_ := set $annotations "checksum/fleet-file" (toYaml $root.Values.fleetFile.content | sha256sum) -}}
{{- end -}}
metadata:
  labels: {{- merge (include "vssd.labels" . | fromYaml) ($own.podLabels | default dict) | toYaml | nindent 4 }}
  annotations: {{- toYaml $annotations | nindent 4 }}
spec:
  {{- include "vssd.podSettings" (list $root $own) | nindent 2 }}
  securityContext: {{- toYaml $root.Values.podSecurityContext | nindent 4 }}
  containers:
    - name: {{ $component }}
      {{- include "vssd.image" $root | nindent 6 }}
      args:
        - serve
        {{- if has $component (list "smbus" "pcie") }}
        - port
        - --kind={{ $component }}
        {{- else }}
        - {{ $component }}
        {{- end }}
        {{- if $files.fleet }}
        - --fleet=/etc/vssd/fleet/fleet.yaml
        {{- end }}
        {{- if eq $component "fleet" }}
        {{- range $key, $limit := $root.Values.limits }}
        - --limit={{ $key }}={{ toJson $limit }}
        {{- end }}
        {{- end }}
      env: {{- include "vssd.env" . | nindent 8 }}
      ports:
        - { name: grpc, containerPort: 7700 }
        - { name: http, containerPort: 7780 }
      # A service loads all of its records before it answers.
      startupProbe: {{- include "vssd.probe" $root | nindent 8 }}
        periodSeconds: 2
        failureThreshold: 300
      readinessProbe: {{- include "vssd.probe" $root | nindent 8 }}
        periodSeconds: 5
      livenessProbe: {{- include "vssd.probe" $root | nindent 8 }}
        failureThreshold: 6
      resources: {{- toYaml $own.resources | nindent 8 }}
      securityContext: {{- toYaml $root.Values.securityContext | nindent 8 }}
      volumeMounts:
        - { name: tmp, mountPath: /tmp }
        {{- range $name, $_ := $files }}
        - { name: {{ $name }}, mountPath: /etc/vssd/{{ $name }}, readOnly: true }
        {{- end }}
  volumes:
    - { name: tmp, emptyDir: {} }
    {{- range $name, $source := $files }}
    - name: {{ $name }}
      {{- toYaml $source | nindent 6 }}
    {{- end }}
{{- end -}}
