{{- if .Values.crds.install }}
# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: roles.freshet.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: freshet.dev
  scope: Namespaced
  names:
    kind: Role
    plural: roles
    singular: role
    shortNames:
      - frole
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
        - name: Login
          type: boolean
          jsonPath: .spec.login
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
          description: A user, or a group of users, to which privileges are granted.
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
                login:
                  description: Whether it may connect. Defaults to whether it has a password.
                  type: boolean
                password:
                  description: Followed as the Secret changes.
                  type: object
                  properties:
                    secretKeyRef:
                      type: object
                      properties:
                        name:
                          type: string
                          maxLength: 253
                          pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                          description: The Secret's name.
                        key:
                          type: string
                          minLength: 1
                          description: The key in its data.
                      required:
                        - name
                        - key
                      description: A key of a Secret in this namespace.
                  required:
                    - secretKeyRef
                superuser:
                  default: false
                  description: Whether it passes every check of privileges.
                  type: boolean
                memberOf:
                  default: []
                  description: "The roles whose privileges it has: Roles, or roles made in SQL."
                  type: array
                  items:
                    type: string
                    minLength: 1
                    maxLength: 255
              x-kubernetes-validations:
                - rule: "!has(self.name) || !self.name.matches('^(mz_|pg_|public$|materialize$)')"
                  message: that name is reserved
              description: What is asked for.
              default: {}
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
