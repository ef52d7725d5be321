# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: sinks.freshet.dev
spec:
  group: freshet.dev
  scope: Namespaced
  names:
    kind: Sink
    plural: sinks
    singular: sink
    shortNames:
      - fsink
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
          description: Writes a relation's changes to a Kafka topic.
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
                  type: string
                  minLength: 1
                  maxLength: 255
                  description: A Cluster in this namespace, or a cluster made in SQL.
                size:
                  description: Run in a cluster of its own, of this size.
                  type: string
                  enum:
                    - 3xsmall
                    - 2xsmall
                    - xsmall
                    - small
                    - medium
                    - large
                    - xlarge
                from:
                  type: string
                  minLength: 1
                  maxLength: 255
                  description: "The relation whose changes are written: a resource, or a name in the sink's schema."
                kafka:
                  type: object
                  properties:
                    connection:
                      type: string
                      minLength: 1
                      maxLength: 255
                      description: A Connection in this namespace, or one made in SQL in the same schema.
                    topic:
                      type: string
                      minLength: 1
                      description: The topic to write to. It is made if there is none.
                    key:
                      description: The columns of each message's key.
                      minItems: 1
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 255
                    keyNotEnforced:
                      description: Take the key as unique, where that cannot be shown.
                      type: boolean
                    headers:
                      description: A column with a map of each message's headers.
                      type: string
                      minLength: 1
                      maxLength: 255
                    partitionBy:
                      description: An SQL expression whose number chooses the partition.
                      type: string
                      minLength: 1
                    compression:
                      description: Defaults to lz4.
                      type: string
                      enum:
                        - none
                        - gzip
                        - snappy
                        - lz4
                        - zstd
                    transactionalIdPrefix:
                      description: Defaults to materialize.
                      type: string
                      minLength: 1
                    progressGroupIdPrefix:
                      description: "Changes nothing: no consumer group is used."
                      type: string
                      minLength: 1
                    partitionCount:
                      description: For a new topic. Defaults to the broker's.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    replicationFactor:
                      description: For a new topic. Defaults to the broker's.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    topicConfig:
                      description: For a new topic, such as cleanup.policy.
                      type: object
                      additionalProperties:
                        type: string
                  required:
                    - connection
                    - topic
                  description: Where the changes go.
                format:
                  type: object
                  properties:
                    json:
                      description: An object with a field for each column.
                      type: object
                      properties: {}
                    text:
                      description: One column, in its text form.
                      type: object
                      properties: {}
                    bytes:
                      description: One column, in its binary form.
                      type: object
                      properties: {}
                    avro:
                      description: A record, whose schema is registered.
                      type: object
                      properties:
                        schemaRegistry:
                          type: string
                          minLength: 1
                          maxLength: 255
                          description: A Connection in this namespace, or one made in SQL in the same schema.
                        keyFullname:
                          description: The name of the key's record. Defaults to row.
                          type: string
                          minLength: 1
                        valueFullname:
                          description: The name of the value's record. Defaults to envelope.
                          type: string
                          minLength: 1
                        nullDefaults:
                          description: Give each nullable field the default null.
                          type: boolean
                        keyCompatibilityLevel:
                          description: To set for the key's subject.
                          type: string
                          enum:
                            - BACKWARD
                            - BACKWARD_TRANSITIVE
                            - FORWARD
                            - FORWARD_TRANSITIVE
                            - FULL
                            - FULL_TRANSITIVE
                            - NONE
                        valueCompatibilityLevel:
                          description: To set for the value's subject.
                          type: string
                          enum:
                            - BACKWARD
                            - BACKWARD_TRANSITIVE
                            - FORWARD
                            - FORWARD_TRANSITIVE
                            - FULL
                            - FULL_TRANSITIVE
                            - NONE
                        docs:
                          description: Descriptions for the schema, in place of the relation's comments.
                          type: array
                          items:
                            type: object
                            properties:
                              "on":
                                type: string
                                enum:
                                  - type
                                  - column
                                description: What is described. The relation counts as a type.
                              name:
                                type: string
                                minLength: 1
                                description: As type, column or type.column.
                              side:
                                description: Defaults to both.
                                type: string
                                enum:
                                  - key
                                  - value
                              text:
                                type: string
                                minLength: 1
                                description: The description.
                            required:
                              - "on"
                              - name
                              - text
                      required:
                        - schemaRegistry
                  x-kubernetes-validations:
                    - rule: "[has(self.json), has(self.text), has(self.bytes), has(self.avro)].exists_one(isSet, isSet)"
                      message: set exactly one of json, text, bytes, avro
                  description: How messages are encoded.
                keyFormat:
                  description: Defaults to format.
                  type: object
                  properties:
                    json:
                      description: An object with a field for each column.
                      type: object
                      properties: {}
                    text:
                      description: One column, in its text form.
                      type: object
                      properties: {}
                    bytes:
                      description: One column, in its binary form.
                      type: object
                      properties: {}
                    avro:
                      description: A record, whose schema is registered.
                      type: object
                      properties:
                        schemaRegistry:
                          type: string
                          minLength: 1
                          maxLength: 255
                          description: A Connection in this namespace, or one made in SQL in the same schema.
                        keyFullname:
                          description: The name of the key's record. Defaults to row.
                          type: string
                          minLength: 1
                        valueFullname:
                          description: The name of the value's record. Defaults to envelope.
                          type: string
                          minLength: 1
                        nullDefaults:
                          description: Give each nullable field the default null.
                          type: boolean
                        keyCompatibilityLevel:
                          description: To set for the key's subject.
                          type: string
                          enum:
                            - BACKWARD
                            - BACKWARD_TRANSITIVE
                            - FORWARD
                            - FORWARD_TRANSITIVE
                            - FULL
                            - FULL_TRANSITIVE
                            - NONE
                        valueCompatibilityLevel:
                          description: To set for the value's subject.
                          type: string
                          enum:
                            - BACKWARD
                            - BACKWARD_TRANSITIVE
                            - FORWARD
                            - FORWARD_TRANSITIVE
                            - FULL
                            - FULL_TRANSITIVE
                            - NONE
                        docs:
                          description: Descriptions for the schema, in place of the relation's comments.
                          type: array
                          items:
                            type: object
                            properties:
                              "on":
                                type: string
                                enum:
                                  - type
                                  - column
                                description: What is described. The relation counts as a type.
                              name:
                                type: string
                                minLength: 1
                                description: As type, column or type.column.
                              side:
                                description: Defaults to both.
                                type: string
                                enum:
                                  - key
                                  - value
                              text:
                                type: string
                                minLength: 1
                                description: The description.
                            required:
                              - "on"
                              - name
                              - text
                      required:
                        - schemaRegistry
                  x-kubernetes-validations:
                    - rule: "[has(self.json), has(self.text), has(self.bytes), has(self.avro)].exists_one(isSet, isSet)"
                      message: set exactly one of json, text, bytes, avro
                envelope:
                  type: string
                  enum:
                    - upsert
                    - debezium
                  description: How a change becomes a message.
                snapshot:
                  description: If false, the relation's present rows are left out.
                  type: boolean
                allowRecreate:
                  default: false
                  description: Lets an edit start the sink again from a new snapshot.
                  type: boolean
              required:
                - from
                - kafka
                - format
                - envelope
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
