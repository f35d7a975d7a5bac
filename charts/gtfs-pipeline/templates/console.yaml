{{- if .Values.console.expose }}
{{- if not .Values.console.hosts }}
{{- fail "console.hosts must list the names under which people reach the console" }}
{{- end -}}
apiVersion: v1
kind: Service
metadata:
  name: {{ .Release.Name }}-console
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "gtfs-pipeline.labels" . | nindent 4 }}
  {{- with .Values.console.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.console.service.type }}
  selector:
    {{- include "gtfs-pipeline.selector" . | nindent 4 }}
  ports:
    - name: http
      port: 80
      targetPort: console
{{- end }}
