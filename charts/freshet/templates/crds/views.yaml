{{- if .Values.crds.install }}
# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: views.freshet.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: freshet.dev
  scope: Namespaced
  names:
    kind: View
    plural: views
    singular: view
    shortNames:
      - fview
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
          description: A name for a query. Its indexes keep the result current in memory.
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
                adopt:
                  default: false
                  description: Take over an object of that name which this resource did not make.
                  type: boolean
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
                  description: Where its indexes are kept.
                  type: string
                  minLength: 1
                  maxLength: 255
                query:
                  type: string
                  minLength: 1
                  description: One query. Names are looked for in the view's schema, and then in public.
                columns:
                  description: Names for the query's columns, if not its own.
                  minItems: 1
                  type: array
                  items:
                    type: string
                    minLength: 1
                    maxLength: 255
                indexes:
                  default: []
                  description: Indexes, which keep the relation current in a cluster's memory.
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
                        description: The columns of the key.
                      name:
                        description: Defaults to <relation>_<columns>_idx.
                        type: string
                        minLength: 1
                        maxLength: 255
                      cluster:
                        description: Where it is kept. Defaults to spec.cluster.
                        type: string
                        minLength: 1
                        maxLength: 255
                    required:
                      - columns
                grants:
                  description: "If given, the only privileges on the object: all others are revoked."
                  type: array
                  items:
                    type: object
                    properties:
                      role:
                        type: string
                        minLength: 1
                        maxLength: 255
                        description: A Role in this namespace, a role made in SQL, or PUBLIC.
                      privileges:
                        minItems: 1
                        type: array
                        items:
                          type: string
                          enum:
                            - SELECT
                        description: What it may do.
                    required:
                      - role
                      - privileges
                allowRecreate:
                  default: false
                  description: Lets an edit make the object anew, with the resources that depend on it, and discard its data.
                  type: boolean
              required:
                - query
              description: What is asked for.
            status:
              type: object
              properties:
                observedGeneration:
                  description: The generation of the spec that was last acted on.
                  type: integer
                  minimum: -9007199254740991
                  maximum: 9007199254740991
                conditions:
                  description: The Ready condition.
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                        description: Always Ready.
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                        description: Whether the resource matches its spec and is up to date.
                      reason:
                        type: string
                        enum:
                          - Ready
                          - CatchingUp
                          - Starting
                          - Hydrating
                          - WaitingForDependency
                          - InvalidSpec
                          - UpstreamError
                          - Failed
                          - Conflict
                          - HasDependents
                          - RecreateRequired
                          - Paused
                          - InternalError
                        description: Why, in a word.
                      message:
                        type: string
                        description: What is the matter, and what to do.
                      observedGeneration:
                        description: The generation that this is about.
                        type: integer
                        minimum: -9007199254740991
                        maximum: 9007199254740991
                      lastTransitionTime:
                        type: string
                        format: date-time
                        description: When the status last changed.
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
              description: What the operator last found.
{{- end }}
