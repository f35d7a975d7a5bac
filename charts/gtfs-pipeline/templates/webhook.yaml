{{- if .Values.webhook.enabled -}}
apiVersion: v1
kind: Service
metadata:
  name: {{ .Release.Name }}-webhook
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "gtfs-pipeline.labels" . | nindent 4 }}
  {{- with .Values.webhook.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.webhook.service.type }}
  selector:
    {{- include "gtfs-pipeline.selector" . | nindent 4 }}
  ports:
    - name: http
      port: 80
      targetPort: webhook
{{- end }}
