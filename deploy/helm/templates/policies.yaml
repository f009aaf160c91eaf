{{- $components := list "fleet" "reset" "smbus" "pcie" "bridge" "subsystem" }}
{{- if not .Values.redis.external.url }}
{{- $components = append $components "redis" }}
{{- end }}
{{- $policy := .Values.networkPolicy }}
{{- range $component := $components }}
{{- $it := list $ $component }}
{{- if $.Values.disruptionBudget.enabled }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "vssd.metadata" $it | nindent 2 }}
spec:
  maxUnavailable: {{ toJson $.Values.disruptionBudget.maxUnavailable }}
  selector:
    matchLabels: {{- include "vssd.selector" $it | nindent 6 }}
{{- end }}
{{- if $policy.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {{- include "vssd.metadata" $it | nindent 2 }}
spec:
  podSelector:
    matchLabels: {{- include "vssd.selector" $it | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: {{ ternary 6379 7700 (eq $component "redis") }} }]
      from:
        - podSelector:
            matchLabels: {{- include "vssd.release" $ | nindent 14 }}
    {{- if eq $component "fleet" }}
    - ports: [{ port: 7700 }, { port: 7780 }]
      {{- with $policy.clients }}
      from: {{- toYaml . | nindent 8 }}
      {{- end }}
    {{- end }}
    {{- if and $policy.monitoring (ne $component "redis") }}
    - ports: [{ port: 7780 }]
      from: {{- toYaml $policy.monitoring | nindent 8 }}
    {{- end }}
{{- end }}
{{- end }}
