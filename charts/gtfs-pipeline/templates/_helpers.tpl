{{- define "gtfs-pipeline.name" -}}
{{ .Release.Name }}-operator
{{- end }}

{{- define "gtfs-pipeline.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{- define "gtfs-pipeline.selector" -}}
app.kubernetes.io/name: gtfs-operator
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "gtfs-pipeline.labels" -}}
{{ include "gtfs-pipeline.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version | replace "+" "_" }}
{{- end }}
