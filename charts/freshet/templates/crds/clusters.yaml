{{- if .Values.crds.install }}
# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: clusters.freshet.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: freshet.dev
  scope: Namespaced
  names:
    kind: Cluster
    plural: clusters
    singular: cluster
    shortNames:
      - fcl
    categories:
      - freshet
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
        scale:
          specReplicasPath: .spec.replicas
          statusReplicasPath: .status.replicas
          labelSelectorPath: .status.selector
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Size
          type: string
          jsonPath: .spec.size
        - name: Replicas
          type: integer
          jsonPath: .spec.replicas
        - name: Online
          type: integer
          jsonPath: .status.replicas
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
          description: Compute for sources, views and indexes, with one pod for each replica.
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
                size:
                  default: xsmall
                  description: The CPU and memory of each replica.
                  type: string
                  enum:
                    - 3xsmall
                    - 2xsmall
                    - xsmall
                    - small
                    - medium
                    - large
                    - xlarge
                replicas:
                  default: 1
                  description: Each replica computes everything; 0 suspends the cluster.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
                disk:
                  description: The volume to which each replica spills the state that its memory cannot hold.
                  default: {}
                  type: object
                  properties:
                    enabled:
                      default: true
                      description: Without it, a view that outgrows a replica's memory fails.
                      type: boolean
                    size:
                      description: The most that it may hold. Unlimited by default.
                      type: string
                      pattern: ^\d+(\.\d+)?([KMGTP]i|[kMGTP])?$
                    storageClassName:
                      description: Use a volume of this class in place of the node's disk.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                  x-kubernetes-validations:
                    - rule: "!has(self.storageClassName) || has(self.size)"
                      message: storageClassName needs a size
                image:
                  description: The image of its replicas. Defaults to the Environment's.
                  type: string
                  minLength: 1
                scheduling:
                  description: Where its replicas run. Defaults to the Environment's.
                  type: object
                  properties:
                    nodeSelector:
                      description: As in a pod.
                      type: object
                      additionalProperties:
                        type: string
                    tolerations:
                      description: As in a pod.
                      type: array
                      items:
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                    affinity:
                      description: As in a pod.
                      type: object
                      properties: {}
                      x-kubernetes-preserve-unknown-fields: true
                    topologySpreadConstraints:
                      description: Replaces the spread across zones and nodes.
                      type: array
                      items:
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                    priorityClassName:
                      description: As in a pod.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                volumes:
                  description: Mounted read-only for file sources, besides the Environment's.
                  maxItems: 32
                  type: array
                  items:
                    type: object
                    properties:
                      path:
                        type: string
                        maxLength: 255
                        pattern: ^(\.|\w[\w.-]*(\/\w[\w.-]*)*)$
                        description: The folder under the files root at which it appears; "." for the root itself.
                      persistentVolumeClaim:
                        description: As in a pod.
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                      configMap:
                        description: As in a pod.
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                      secret:
                        description: As in a pod.
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                      csi:
                        description: As in a pod.
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                    required:
                      - path
                    x-kubernetes-validations:
                      - rule: "[has(self.persistentVolumeClaim), has(self.configMap), has(self.secret), has(self.csi)].exists_one(isSet, isSet)"
                        message: set exactly one of persistentVolumeClaim, configMap, secret, csi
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
                            - USAGE
                            - CREATE
                        description: What it may do.
                    required:
                      - role
                      - privileges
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
                replicas:
                  description: How many replicas are online.
                  type: integer
                  minimum: -2147483648
                  maximum: 2147483647
                selector:
                  description: The label selector of the replicas' pods.
                  type: string
                replicaStatuses:
                  description: One entry for each replica.
                  type: array
                  items:
                    type: object
                    properties:
                      id:
                        type: string
                        description: As in mz_cluster_replicas.
                      ready:
                        type: boolean
                        description: It is connected to the coordinator.
                      hydrated:
                        type: boolean
                        description: It has computed every view and index of the cluster.
                      spilling:
                        type: boolean
                        description: Part of its state is on disk.
                      retiring:
                        type: boolean
                        description: It serves until its replacement is hydrated.
                      pod:
                        description: The name of its pod.
                        type: string
                      restarts:
                        description: How often the pod's container has restarted.
                        type: integer
                        minimum: -2147483648
                        maximum: 2147483647
                      outOfMemory:
                        type: boolean
                        description: For lack of memory, it gave up a view or an index, or its container last ended.
                    required:
                      - id
                      - ready
                      - hydrated
                      - spilling
                      - retiring
                      - outOfMemory
              description: What the operator last found.
{{- end }}
