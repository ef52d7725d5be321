{{- if .Values.crds.install }}
# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: environments.freshet.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: freshet.dev
  scope: Namespaced
  names:
    kind: Environment
    plural: environments
    singular: environment
    shortNames:
      - fenv
    categories:
      - freshet
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: "An engine: its coordinator, its storage and the Service <name>-sql."
          properties:
            spec:
              type: object
              properties:
                image:
                  description: The image of the engine's pods. Defaults to the operator's.
                  type: string
                  minLength: 1
                storage:
                  default: {}
                  type: object
                  properties:
                    volume:
                      description: The coordinator's volume, which holds all data. It cannot be changed later.
                      default: {}
                      type: object
                      properties:
                        size:
                          default: 10Gi
                          type: string
                          pattern: ^\d+(\.\d+)?([KMGTP]i|[kMGTP])?$
                        storageClassName:
                          type: string
                          maxLength: 253
                          pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    postgres:
                      description: Not supported.
                      type: object
                      properties: {}
                      x-kubernetes-preserve-unknown-fields: true
                    s3:
                      description: Not supported.
                      type: object
                      properties: {}
                      x-kubernetes-preserve-unknown-fields: true
                deletionPolicy:
                  default: Retain
                  description: Whether deleting the Environment deletes its volume.
                  type: string
                  enum:
                    - Delete
                    - Retain
              default: {}
            status:
              type: object
              properties:
                observedGeneration:
                  type: integer
                  minimum: -9007199254740991
                  maximum: 9007199254740991
                replicas:
                  description: "For a Cluster: the replicas that are online."
                  type: integer
                  minimum: -2147483648
                  maximum: 2147483647
                conditions:
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                      reason:
                        type: string
                        enum:
                          - Ready
                          - Starting
                          - Hydrating
                          - WaitingForDependency
                          - InvalidSpec
                          - UpstreamError
                          - Conflict
                          - HasDependents
                          - RecreateRequired
                          - InternalError
                      message:
                        type: string
                      observedGeneration:
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      lastTransitionTime:
                        type: string
                        format: date-time
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
{{- end }}
