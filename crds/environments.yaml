# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: environments.freshet.dev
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
        - name: Image
          type: string
          jsonPath: .status.image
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
                  description: The engine's image. Defaults to the operator's when it first runs.
                  type: string
                  minLength: 1
                storage:
                  description: Where the data is kept.
                  default: {}
                  type: object
                  properties:
                    volume:
                      description: The coordinator's volume, which holds all data unless postgres and s3 do. It cannot be changed later.
                      default: {}
                      type: object
                      properties:
                        size:
                          default: 10Gi
                          description: The size of the claim.
                          type: string
                          pattern: ^\d+(\.\d+)?([KMGTP]i|[kMGTP])?$
                        storageClassName:
                          description: Defaults to the Kubernetes cluster's default class.
                          type: string
                          maxLength: 253
                          pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                    postgres:
                      description: Keeps the log in PostgreSQL.
                      type: object
                      properties:
                        url:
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
                          description: A postgres:// URL, of a database for this Environment alone.
                      required:
                        - url
                    s3:
                      description: Keeps the data in S3.
                      type: object
                      properties:
                        bucket:
                          type: string
                          pattern: ^[a-z0-9][a-z0-9.-]+$
                          description: It must exist.
                        prefix:
                          description: The folder within the bucket.
                          type: string
                          pattern: ^[\w./-]*$
                        region:
                          description: Defaults to us-east-1.
                          type: string
                          minLength: 1
                        endpoint:
                          description: The URL of a service other than Amazon's.
                          type: string
                          minLength: 1
                        accessKeyId:
                          description: Without it, the service account's web identity is used.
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
                        secretAccessKey:
                          description: Goes with accessKeyId.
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
                      required:
                        - bucket
                      x-kubernetes-validations:
                        - rule: has(self.accessKeyId) == has(self.secretAccessKey)
                          message: set both accessKeyId and secretAccessKey, or neither
                    standby:
                      description: Run a second coordinator that takes over. On with postgres and s3.
                      type: boolean
                  x-kubernetes-validations:
                    - rule: has(self.postgres) == has(self.s3)
                      message: set both postgres and s3, or neither
                    - rule: has(self.postgres) || !has(self.standby) || !self.standby
                      message: a standby needs postgres and s3
                    - rule: has(self.postgres) == has(oldSelf.postgres)
                      message: data cannot move between a volume and postgres
                deletionPolicy:
                  default: Retain
                  description: Whether deleting the Environment deletes its volume.
                  type: string
                  enum:
                    - Delete
                    - Retain
                service:
                  description: The Service <name>-sql.
                  type: object
                  properties:
                    type:
                      description: Defaults to ClusterIP.
                      type: string
                      enum:
                        - ClusterIP
                        - NodePort
                        - LoadBalancer
                    annotations:
                      description: For a load balancer, for example.
                      type: object
                      additionalProperties:
                        type: string
                    loadBalancerSourceRanges:
                      description: As in a Service.
                      type: array
                      items:
                        type: string
                    externalTrafficPolicy:
                      description: Local keeps clients' addresses.
                      type: string
                      enum:
                        - Cluster
                        - Local
                tls:
                  description: Encrypts both ports. A renewed certificate needs no restart.
                  type: object
                  properties:
                    secretName:
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                      description: A Secret with tls.crt, tls.key and, for a private authority, ca.crt.
                    serverName:
                      description: A name on the certificate. Defaults to <name>-sql.<namespace>.svc.
                      type: string
                      minLength: 1
                    optional:
                      default: false
                      description: Also accept clients that do not encrypt.
                      type: boolean
                  required:
                    - secretName
                networkPolicy:
                  description: Shuts out all other traffic to the engine's pods, except their own and the operator's.
                  type: object
                  properties:
                    from:
                      default: []
                      description: Who may reach both ports, as peers of a NetworkPolicy.
                      type: array
                      items:
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                    metricsFrom:
                      default: []
                      description: Who may reach the HTTP port of the coordinator and of replicas.
                      type: array
                      items:
                        type: object
                        properties: {}
                        x-kubernetes-preserve-unknown-fields: true
                resources:
                  description: The coordinator's requests and limits, as in a container.
                  type: object
                  properties: {}
                  x-kubernetes-preserve-unknown-fields: true
                scheduling:
                  description: Where the coordinator runs, and replicas unless their Cluster says otherwise.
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
                  description: Mounted read-only in every replica, for file sources.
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
                serviceAccountName:
                  description: For the engine's pods, to give them a cloud identity.
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                imagePullSecrets:
                  description: As in a pod.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                        description: The Secret's name.
                    required:
                      - name
                podAnnotations:
                  description: Added to the engine's pods.
                  type: object
                  additionalProperties:
                    type: string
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
                image:
                  description: The image that the engine runs, and keeps until spec.image names another.
                  type: string
              description: What the operator last found.
