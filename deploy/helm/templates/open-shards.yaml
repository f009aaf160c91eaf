{{- $it := list . "open-shards" }}
apiVersion: batch/v1
kind: Job
metadata: {{- include "vssd.metadata" $it | nindent 2 }}
  annotations:
    helm.sh/hook: post-upgrade,post-rollback
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 1
  template:
    metadata:
      labels: {{- include "vssd.labels" $it | nindent 8 }}
      annotations: {{- toYaml (.Values.openShards.podAnnotations | default dict) | nindent 8 }}
    spec:
      {{- include "vssd.podSettings" (list . .Values.openShards) | nindent 6 }}
      restartPolicy: Never
      securityContext: {{- toYaml .Values.podSecurityContext | nindent 8 }}
      containers:
        - name: open-shards
          {{- include "vssd.image" . | nindent 10 }}
          args:
            - shard
            - open
            - --wait={{ .Values.openShards.wait }}
            {{- range until (int .Values.shards) }}
            - {{ quote . }}
            {{- end }}
          env:
            {{- include "vssd.clientEnv" . | nindent 12 }}
            {{- include "vssd.fromSecret" (list "VSSD_TOKEN" (include "vssd.secret" .) "service-token") | nindent 12 }}
          resources: {{- toYaml .Values.openShards.resources | nindent 12 }}
          securityContext: {{- toYaml .Values.securityContext | nindent 12 }}
      {{- if .Values.tls.existingSecret }}
          volumeMounts:
            - { name: tls, mountPath: /etc/vssd/tls, readOnly: true }
      volumes: {{- include "vssd.caVolume" . | nindent 8 }}
      {{- end }}
