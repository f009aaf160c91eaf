{{- if not .Values.redis.external.url }}
{{- $it := list . "redis" }}
{{- $redis := .Values.redis }}
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "vssd.metadata" $it | nindent 2 }}
spec:
  replicas: 1
  serviceName: {{ include "vssd.name" . }}-redis
  selector:
    matchLabels: {{- include "vssd.selector" $it | nindent 6 }}
  template:
    metadata:
      # Without the version, so that an upgrade of vssd leaves Redis running.
      labels: {{- include "vssd.selector" $it | nindent 8 }}
      annotations: {{- toYaml ($redis.podAnnotations | default dict) | nindent 8 }}
    spec:
      {{- include "vssd.podSettings" (list . $redis) | nindent 6 }}
      securityContext: {{- toYaml .Values.podSecurityContext | nindent 8 }}
      containers:
        - name: redis
          image: {{ $redis.image | quote }}
          command: [redis-server]
          args: [--dir, /data, --appendonly, "yes", --appendfsync, {{ quote $redis.appendfsync }}, --requirepass, $(REDISCLI_AUTH)]
          env: {{- include "vssd.fromSecret" (list "REDISCLI_AUTH" (include "vssd.secret" .) "redis-password") | nindent 12 }}
          ports:
            - { name: redis, containerPort: 6379 }
          readinessProbe:
            exec: { command: [redis-cli, -e, ping] }
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            tcpSocket: { port: redis }
            failureThreshold: 6
          resources: {{- toYaml $redis.resources | nindent 12 }}
          securityContext: {{- toYaml .Values.securityContext | nindent 12 }}
          volumeMounts:
            - { name: data, mountPath: /data }
  {{- if $redis.persistence.enabled }}
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        {{- with $redis.persistence.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests: { storage: {{ quote $redis.persistence.size }} }
  {{- else }}
      volumes:
        - { name: data, emptyDir: {} }
  {{- end }}
---
apiVersion: v1
kind: Service
metadata: {{- include "vssd.metadata" $it | nindent 2 }}
spec:
  clusterIP: None
  selector: {{- include "vssd.selector" $it | nindent 4 }}
  ports:
    - { name: redis, port: 6379, targetPort: redis }
{{- end }}
