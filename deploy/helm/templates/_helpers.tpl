{{/* Short enough for the longest suffix, and for the revision label of a StatefulSet's pods. */}}
{{- define "vssd.name" -}}
{{- $name := ternary .Release.Name (printf "%s-vssd" .Release.Name) (contains "vssd" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | trunc 40 | trimSuffix "-" -}}
{{- end -}}

{{- define "vssd.secret" -}}
{{- .Values.auth.existingSecret | default (include "vssd.name" .) -}}
{{- end -}}

{{- define "vssd.serverName" -}}
{{- .Values.tls.serverName | default (include "vssd.name" .) -}}
{{- end -}}

{{- define "vssd.release" -}}
app.kubernetes.io/name: vssd
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{/* This one and those below take (list ROOT COMPONENT). */}}
{{- define "vssd.selector" -}}
{{ include "vssd.release" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end -}}

{{- define "vssd.labels" -}}
{{- $root := first . -}}
{{ include "vssd.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
{{- end -}}

{{- define "vssd.metadata" -}}
name: {{ include "vssd.name" (first .) }}-{{ last . }}
namespace: {{ (first .).Release.Namespace | quote }}
labels: {{- include "vssd.labels" . | nindent 2 }}
{{- end -}}

{{/* What the spec of every pod has. Takes (list ROOT VALUES-OF-THE-COMPONENT). */}}
{{- define "vssd.podSettings" -}}
automountServiceAccountToken: false
# A Service named vssd-... would set variables that look like settings.
enableServiceLinks: false
{{- with (first .).Values.imagePullSecrets }}
imagePullSecrets: {{- toYaml . | nindent 2 }}
{{- end }}
{{- with pick (last .) "nodeSelector" "tolerations" "affinity" "topologySpreadConstraints" "priorityClassName" }}
{{ toYaml . }}
{{- end }}
{{- end -}}

{{- define "vssd.image" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{- end -}}

{{/* Takes (list VARIABLE SECRET KEY), and a fourth item if the key may be missing. */}}
{{- define "vssd.fromSecret" -}}
- name: {{ index . 0 }}
  valueFrom:
    secretKeyRef:
      name: {{ index . 1 | quote }}
      key: {{ index . 2 }}
      optional: {{ gt (len .) 3 }}
{{- end -}}

{{/* The way to the fleet for a pod that is its client. With TLS it needs vssd.caVolume. */}}
{{- define "vssd.clientEnv" -}}
- { name: VSSD_ADDRESS, value: "{{ include "vssd.name" . }}:{{ .Values.service.port }}" }
{{- if .Values.tls.existingSecret }}
- { name: VSSD_TLS_CA, value: /etc/vssd/tls/ca.crt }
- { name: VSSD_TLS_SERVER_NAME, value: {{ include "vssd.serverName" . | quote }} }
{{- end }}
{{- end -}}

{{- define "vssd.caVolume" -}}
- name: tls
  secret:
    secretName: {{ .Values.tls.existingSecret | quote }}
    items: [{ key: ca.crt, path: ca.crt }]
{{- end -}}
