{{- if .Values.crds.install }}
# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: materializedviews.freshet.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: freshet.dev
  scope: Namespaced
  names:
    kind: MaterializedView
    plural: materializedviews
    singular: materializedview
    shortNames:
      - mv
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
        - name: Cluster
          type: string
          jsonPath: .spec.cluster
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
          description: A query whose result is kept up to date and stored.
          required:
            - spec
          properties:
            spec:
              type: object
              properties:
                environment:
                  description: Defaults to the namespace's only Environment.
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: cannot be changed
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                name:
                  description: The name in SQL. Defaults to metadata.name, with "_" for "-".
                  type: string
                  minLength: 1
                  maxLength: 255
                deletionPolicy:
                  default: Delete
                  description: Whether deleting the resource drops the object.
                  type: string
                  enum:
                    - Delete
                    - Retain
                schema:
                  default: public
                  description: Created if it is missing.
                  type: string
                  minLength: 1
                  maxLength: 255
                database:
                  default: materialize
                  description: Created if it is missing.
                  type: string
                  minLength: 1
                  maxLength: 255
                cluster:
                  default: quickstart
                  type: string
                  minLength: 1
                  maxLength: 255
                  description: A Cluster in this namespace, or a cluster made in SQL.
                query:
                  type: string
                  minLength: 1
                  description: One query. An edit hydrates beside the old one, which serves until then.
                indexes:
                  default: []
                  type: array
                  items:
                    type: object
                    properties:
                      columns:
                        minItems: 1
                        type: array
                        items:
                          type: string
                          minLength: 1
                          maxLength: 255
                      name:
                        description: Defaults to <view>_<columns>_idx.
                        type: string
                        minLength: 1
                        maxLength: 255
                      cluster:
                        type: string
                        minLength: 1
                        maxLength: 255
                        description: A Cluster in this namespace, or a cluster made in SQL.
                    required:
                      - columns
                grants:
                  description: Not supported.
                  type: array
                  items:
                    type: object
                    properties: {}
                    x-kubernetes-preserve-unknown-fields: true
              required:
                - query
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
