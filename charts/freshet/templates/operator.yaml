apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "freshet.operatorName" . }}
  namespace: {{ .Release.Namespace }}
  labels: {{- include "freshet.labels" . | nindent 4 }}
spec:
  # There is no leader election, so two operators must not overlap.
  replicas: 1
  strategy:
    type: Recreate
  selector:
    matchLabels: {{- include "freshet.selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "freshet.labels" . | nindent 8 }}
    spec:
      serviceAccountName: {{ include "freshet.operatorName" . }}
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: operator
          image: {{ include "freshet.image" . | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - operator
            - --image={{ include "freshet.image" . }}
            - --image-pull-policy={{ .Values.image.pullPolicy }}
            - --cluster-domain={{ .Values.clusterDomain }}
            - --log-level={{ .Values.operator.logLevel }}
            - --host=0.0.0.0
            - --health-port=8080
            {{- with .Values.operator.watchNamespace }}
            - --namespace={{ . }}
            {{- end }}
          {{- if .Values.environment.create }}
          {{- $metadata := dict "name" .Values.environment.name "namespace" (include "freshet.environmentNamespace" .) }}
          env:
            - name: FRESHET_DEFAULT_ENVIRONMENT
              value: {{ dict "apiVersion" "freshet.dev/v1alpha1" "kind" "Environment" "metadata" $metadata "spec" .Values.environment.spec | toJson | quote }}
          {{- end }}
          ports:
            - name: health
              containerPort: 8080
          readinessProbe:
            httpGet: {path: /readyz, port: health}
            periodSeconds: 2
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /livez, port: health}
            timeoutSeconds: 5
            failureThreshold: 6
          resources: {{- toYaml .Values.operator.resources | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
