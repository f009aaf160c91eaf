{{- if .Values.gateway.enabled }}
{{- $it := list . "gateway" }}
{{- $gateway := .Values.gateway }}
{{- if not $gateway.nodes }}
{{- fail "gateway.nodes needs the gateway file of each labelled node" }}
{{- end }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "vssd.metadata" $it | nindent 2 }}
data:
  {{- range $node, $file := $gateway.nodes }}
  {{ $node }}.yaml: {{ toPrettyJson $file | quote }}
  {{- end }}
---
apiVersion: apps/v1
kind: DaemonSet
metadata: {{- include "vssd.metadata" $it | nindent 2 }}
spec:
  selector:
    matchLabels: {{- include "vssd.selector" $it | nindent 6 }}
  template:
    metadata:
      labels: {{- include "vssd.labels" $it | nindent 8 }}
      annotations: {{- merge (dict "checksum/nodes" (toYaml $gateway.nodes | sha256sum)) ($gateway.podAnnotations | default dict) | toYaml | nindent 8 }}
    spec:
      {{- include "vssd.podSettings" (list . $gateway) | nindent 6 }}
      # The kernel's MCTP routes belong to the node's network namespace.
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      containers:
        # It listens on no port, so it has no probe.
        - name: gateway
          {{- include "vssd.image" . | nindent 10 }}
          args: [serve, gateway, --config=/etc/vssd/gateway/$(NODE_NAME).yaml]
          env:
            - name: NODE_NAME
              valueFrom:
                fieldRef: { fieldPath: spec.nodeName }
            - { name: VSSD_LOG_LEVEL, value: {{ .Values.logLevel }} }
            {{- include "vssd.clientEnv" . | nindent 12 }}
            {{- if not .Values.auth.anonymous }}
            {{- include "vssd.fromSecret" (list "VSSD_TOKEN" ($gateway.tokenSecret | default (include "vssd.secret" .)) "token") | nindent 12 }}
            {{- end }}
          resources: {{- toYaml $gateway.resources | nindent 12 }}
          securityContext: {{- toYaml $gateway.securityContext | nindent 12 }}
          volumeMounts:
            - { name: dev, mountPath: /dev }
            - { name: gateway, mountPath: /etc/vssd/gateway, readOnly: true }
            {{- if .Values.tls.existingSecret }}
            - { name: tls, mountPath: /etc/vssd/tls, readOnly: true }
            {{- end }}
          # The default lies under /dev, which is the node's here.
          terminationMessagePath: /termination-log
      volumes:
        - { name: dev, hostPath: { path: /dev } }
        - { name: gateway, configMap: { name: {{ include "vssd.name" . }}-gateway } }
        {{- if .Values.tls.existingSecret }}
        {{- include "vssd.caVolume" . | nindent 8 }}
        {{- end }}
{{- end }}
