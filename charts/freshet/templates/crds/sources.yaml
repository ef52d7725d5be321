{{- if .Values.crds.install }}
# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: sources.freshet.dev
  annotations:
    helm.sh/resource-policy: keep
spec:
  group: freshet.dev
  scope: Namespaced
  names:
    kind: Source
    plural: sources
    singular: source
    shortNames:
      - fsrc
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
          description: A relation that is filled from a topic, a database, a file, a webhook or a generator.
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
                kafka:
                  description: A Kafka topic.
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
                      description: The topic to read.
                    startOffsets:
                      description: Where to start, by partition.
                      minItems: 1
                      type: array
                      items:
                        type: integer
                        minimum: 0
                        maximum: 9007199254740991
                    startTimestamp:
                      description: Start at this time, in milliseconds since 1970, or before now if it is negative.
                      type: integer
                      minimum: -9007199254740991
                      maximum: 9007199254740991
                    groupIdPrefix:
                      description: Of the group under which offsets are committed for lag monitors.
                      type: string
                      minLength: 1
                    metadataRefreshInterval:
                      description: How often to look for new partitions. Defaults to 2s.
                      type: string
                      minLength: 1
                  required:
                    - connection
                    - topic
                file:
                  description: The lines of a file.
                  type: object
                  properties:
                    path:
                      type: string
                      minLength: 1
                      description: Relative to the files root.
                    tail:
                      default: false
                      description: Follow the file as it grows and is rotated.
                      type: boolean
                  required:
                    - path
                loadGenerator:
                  description: Made-up data.
                  type: object
                  properties:
                    type:
                      type: string
                      enum:
                        - counter
                        - auction
                        - tpch
                      description: What to generate.
                    tickInterval:
                      description: An SQL interval, such as 100ms.
                      type: string
                      minLength: 1
                    asOf:
                      description: Begin with the rows of this many ticks.
                      type: integer
                      minimum: 0
                      maximum: 9007199254740991
                    upTo:
                      description: Stop after this many ticks.
                      type: integer
                      minimum: 0
                      maximum: 9007199254740991
                    maxCardinality:
                      description: "For counter: the number of values to keep."
                      type: integer
                      minimum: 0
                      maximum: 9007199254740991
                    scaleFactor:
                      description: For tpch.
                      type: number
                    allTables:
                      description: If false, it has no subsources, and other Sources take its tables with fromSource.
                      type: boolean
                      enum:
                        - false
                  required:
                    - type
                postgres:
                  description: Tables of a PostgreSQL database, each as a subsource.
                  type: object
                  properties:
                    connection:
                      type: string
                      minLength: 1
                      maxLength: 255
                      description: A Connection in this namespace, or one made in SQL in the same schema.
                    allTables:
                      description: If false, it has no subsources, and other Sources take its tables with fromSource.
                      type: boolean
                      enum:
                        - false
                    schemas:
                      description: Take the tables of these schemas. With neither this nor tables, all.
                      minItems: 1
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 255
                    tables:
                      description: Take these tables. More can be added at the end without reading the others again.
                      minItems: 1
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            description: Upstream, as table or schema.table.
                          as:
                            description: The subsource's name. Defaults to the table's.
                            type: string
                            minLength: 1
                            maxLength: 255
                        required:
                          - name
                    textColumns:
                      description: Read these as text. Each is table.column or schema.table.column.
                      type: array
                      items:
                        type: string
                        minLength: 1
                    excludeColumns:
                      description: Leave these out.
                      type: array
                      items:
                        type: string
                        minLength: 1
                    followNewColumns:
                      description: Take the columns that are added upstream, with their values.
                      type: boolean
                    inlineErrors:
                      description: Read a value that cannot be held as NULL, and describe it in the column "error".
                      type: boolean
                    publication:
                      type: string
                      minLength: 1
                      description: The publication that has the tables.
                  required:
                    - connection
                    - publication
                mysql:
                  description: Tables of a MySQL or MariaDB server, each as a subsource.
                  type: object
                  properties:
                    connection:
                      type: string
                      minLength: 1
                      maxLength: 255
                      description: A Connection in this namespace, or one made in SQL in the same schema.
                    allTables:
                      description: If false, it has no subsources, and other Sources take its tables with fromSource.
                      type: boolean
                      enum:
                        - false
                    schemas:
                      description: Take the tables of these schemas. With neither this nor tables, all.
                      minItems: 1
                      type: array
                      items:
                        type: string
                        minLength: 1
                        maxLength: 255
                    tables:
                      description: Take these tables. More can be added at the end without reading the others again.
                      minItems: 1
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            minLength: 1
                            description: Upstream, as table or schema.table.
                          as:
                            description: The subsource's name. Defaults to the table's.
                            type: string
                            minLength: 1
                            maxLength: 255
                        required:
                          - name
                    textColumns:
                      description: Read these as text. Each is table.column or schema.table.column.
                      type: array
                      items:
                        type: string
                        minLength: 1
                    excludeColumns:
                      description: Leave these out.
                      type: array
                      items:
                        type: string
                        minLength: 1
                    followNewColumns:
                      description: Take the columns that are added upstream, with their values.
                      type: boolean
                    inlineErrors:
                      description: Read a value that cannot be held as NULL, and describe it in the column "error".
                      type: boolean
                  required:
                    - connection
                fromSource:
                  description: One table of another Source, which runs in that Source's cluster. In SQL it is a table.
                  type: object
                  properties:
                    source:
                      type: string
                      minLength: 1
                      description: The Source that has the table. It must read Kafka, a database or a load generator.
                    table:
                      description: Upstream, as table or schema.table. Kafka and a counter need none.
                      type: string
                      minLength: 1
                    textColumns:
                      description: Read these as text. Each is table.column or schema.table.column.
                      type: array
                      items:
                        type: string
                        minLength: 1
                    excludeColumns:
                      description: Leave these out.
                      type: array
                      items:
                        type: string
                        minLength: 1
                    followNewColumns:
                      description: Take the columns that are added upstream, with their values.
                      type: boolean
                    inlineErrors:
                      description: Read a value that cannot be held as NULL, and describe it in the column "error".
                      type: boolean
                  required:
                    - source
                webhook:
                  description: Requests to /api/webhook/<database>/<schema>/<name>.
                  type: object
                  properties:
                    bodyFormat:
                      default: json
                      description: How a body becomes rows.
                      type: string
                      enum:
                        - json
                        - jsonArray
                        - text
                        - bytes
                    check:
                      description: Without it, whoever can reach the HTTP port can add rows.
                      type: object
                      properties:
                        expression:
                          type: string
                          minLength: 1
                          description: An SQL condition that a request must meet.
                        body:
                          description: The body, as "body".
                          default: {}
                          type: object
                          properties:
                            as:
                              description: Its name in the expression.
                              type: string
                              minLength: 1
                              maxLength: 255
                            bytes:
                              default: false
                              description: Give it as bytea, not text.
                              type: boolean
                        headers:
                          description: A map of the headers, as "headers".
                          default: {}
                          type: object
                          properties:
                            as:
                              description: Its name in the expression.
                              type: string
                              minLength: 1
                              maxLength: 255
                            bytes:
                              default: false
                              description: Give it as bytea, not text.
                              type: boolean
                        secrets:
                          default: []
                          description: The secrets that the expression reads.
                          type: array
                          items:
                            type: object
                            properties:
                              as:
                                type: string
                                minLength: 1
                                maxLength: 255
                                description: Its name in the expression.
                              bytes:
                                default: false
                                description: Give it as bytea, not text.
                                type: boolean
                              value:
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
                                description: Where it is.
                            required:
                              - as
                              - value
                      required:
                        - expression
                format:
                  description: How a line or a message's value is encoded.
                  type: object
                  properties:
                    json:
                      description: One jsonb column.
                      type: object
                      properties:
                        schemaRegistry:
                          description: "For JSON Schema: each message has a schema's id."
                          type: string
                          minLength: 1
                          maxLength: 255
                    text:
                      description: One text column.
                      type: object
                      properties: {}
                    bytes:
                      description: One bytea column.
                      type: object
                      properties: {}
                    regex:
                      description: Text, matched against a pattern.
                      type: object
                      properties:
                        pattern:
                          type: string
                          minLength: 1
                          description: Each capture group becomes a column.
                      required:
                        - pattern
                    avro:
                      description: Avro, with a registry, a schema or both.
                      type: object
                      properties:
                        schemaRegistry:
                          type: string
                          minLength: 1
                          maxLength: 255
                          description: A Connection in this namespace, or one made in SQL in the same schema.
                        schemaId:
                          description: Read with the registry's schema of this id, not the topic's latest.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        schema:
                          description: Read with this schema. For Protobuf without a registry, also a descriptor set as \x and hex.
                          type: string
                          minLength: 1
                        confluentWireFormat:
                          description: "Without a registry: whether a schema's id comes first. Defaults to true."
                          type: boolean
                      x-kubernetes-validations:
                        - rule: "has(self.schemaId) ? has(self.schemaRegistry) && !has(self.schema) : has(self.schemaRegistry) ||
                            has(self.schema)"
                          message: set schemaRegistry, schema or both, or schemaRegistry and schemaId
                    protobuf:
                      description: Protobuf, with a registry, a schema or both.
                      type: object
                      properties:
                        schemaRegistry:
                          type: string
                          minLength: 1
                          maxLength: 255
                          description: A Connection in this namespace, or one made in SQL in the same schema.
                        schemaId:
                          description: Read with the registry's schema of this id, not the topic's latest.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        schema:
                          description: Read with this schema. For Protobuf without a registry, also a descriptor set as \x and hex.
                          type: string
                          minLength: 1
                        message:
                          description: With a registry, defaults to the first.
                          type: string
                          minLength: 1
                      x-kubernetes-validations:
                        - rule: "has(self.schemaId) ? has(self.schemaRegistry) && !has(self.schema) : has(self.schemaRegistry) ||
                            has(self.schema)"
                          message: set schemaRegistry, schema or both, or schemaRegistry and schemaId
                    csv:
                      description: One CSV record in each message or line.
                      type: object
                      properties:
                        columns:
                          description: How many fields a record has.
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                        header:
                          description: Or their names. A record that repeats them is passed over.
                          minItems: 1
                          type: array
                          items:
                            type: string
                            minLength: 1
                            maxLength: 255
                        delimiter:
                          description: Defaults to a comma.
                          type: string
                          minLength: 1
                      x-kubernetes-validations:
                        - rule: "[has(self.columns), has(self.header)].exists_one(isSet, isSet)"
                          message: set exactly one of columns, header
                  x-kubernetes-validations:
                    - rule: "[has(self.json), has(self.text), has(self.bytes), has(self.regex), has(self.avro), has(self.protobuf),
                        has(self.csv)].exists_one(isSet, isSet)"
                      message: set exactly one of json, text, bytes, regex, avro, protobuf, csv
                keyFormat:
                  description: Defaults to format.
                  type: object
                  properties:
                    json:
                      description: One jsonb column.
                      type: object
                      properties:
                        schemaRegistry:
                          description: "For JSON Schema: each message has a schema's id."
                          type: string
                          minLength: 1
                          maxLength: 255
                    text:
                      description: One text column.
                      type: object
                      properties: {}
                    bytes:
                      description: One bytea column.
                      type: object
                      properties: {}
                    regex:
                      description: Text, matched against a pattern.
                      type: object
                      properties:
                        pattern:
                          type: string
                          minLength: 1
                          description: Each capture group becomes a column.
                      required:
                        - pattern
                    avro:
                      description: Avro, with a registry, a schema or both.
                      type: object
                      properties:
                        schemaRegistry:
                          type: string
                          minLength: 1
                          maxLength: 255
                          description: A Connection in this namespace, or one made in SQL in the same schema.
                        schemaId:
                          description: Read with the registry's schema of this id, not the topic's latest.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        schema:
                          description: Read with this schema. For Protobuf without a registry, also a descriptor set as \x and hex.
                          type: string
                          minLength: 1
                        confluentWireFormat:
                          description: "Without a registry: whether a schema's id comes first. Defaults to true."
                          type: boolean
                      x-kubernetes-validations:
                        - rule: "has(self.schemaId) ? has(self.schemaRegistry) && !has(self.schema) : has(self.schemaRegistry) ||
                            has(self.schema)"
                          message: set schemaRegistry, schema or both, or schemaRegistry and schemaId
                    protobuf:
                      description: Protobuf, with a registry, a schema or both.
                      type: object
                      properties:
                        schemaRegistry:
                          type: string
                          minLength: 1
                          maxLength: 255
                          description: A Connection in this namespace, or one made in SQL in the same schema.
                        schemaId:
                          description: Read with the registry's schema of this id, not the topic's latest.
                          type: integer
                          minimum: 0
                          maximum: 2147483647
                        schema:
                          description: Read with this schema. For Protobuf without a registry, also a descriptor set as \x and hex.
                          type: string
                          minLength: 1
                        message:
                          description: With a registry, defaults to the first.
                          type: string
                          minLength: 1
                      x-kubernetes-validations:
                        - rule: "has(self.schemaId) ? has(self.schemaRegistry) && !has(self.schema) : has(self.schemaRegistry) ||
                            has(self.schema)"
                          message: set schemaRegistry, schema or both, or schemaRegistry and schemaId
                    csv:
                      description: One CSV record in each message or line.
                      type: object
                      properties:
                        columns:
                          description: How many fields a record has.
                          type: integer
                          minimum: 1
                          maximum: 2147483647
                        header:
                          description: Or their names. A record that repeats them is passed over.
                          minItems: 1
                          type: array
                          items:
                            type: string
                            minLength: 1
                            maxLength: 255
                        delimiter:
                          description: Defaults to a comma.
                          type: string
                          minLength: 1
                      x-kubernetes-validations:
                        - rule: "[has(self.columns), has(self.header)].exists_one(isSet, isSet)"
                          message: set exactly one of columns, header
                  x-kubernetes-validations:
                    - rule: "[has(self.json), has(self.text), has(self.bytes), has(self.regex), has(self.avro), has(self.protobuf),
                        has(self.csv)].exists_one(isSet, isSet)"
                      message: set exactly one of json, text, bytes, regex, avro, protobuf, csv
                flatten:
                  description: If false, a record is one column, key or value.
                  type: boolean
                envelope:
                  default: none
                  description: Whether a message adds a row or changes one.
                  type: string
                  enum:
                    - none
                    - upsert
                    - debezium
                errorColumn:
                  description: Show a decoding error in this column, and go on.
                  type: string
                  minLength: 1
                  maxLength: 255
                include:
                  default: []
                  description: Columns for the metadata of a message or a request.
                  type: array
                  items:
                    type: object
                    properties:
                      field:
                        type: string
                        enum:
                          - key
                          - partition
                          - offset
                          - timestamp
                          - headers
                          - header
                        description: What to include.
                      as:
                        description: The column's name.
                        type: string
                        minLength: 1
                        maxLength: 255
                      header:
                        description: "For header: which."
                        type: string
                        minLength: 1
                      bytes:
                        description: "For header: as bytea, not text."
                        type: boolean
                      only:
                        description: "For a webhook's headers: keep only these."
                        type: array
                        items:
                          type: string
                          minLength: 1
                      except:
                        description: "For a webhook's headers: leave these out."
                        type: array
                        items:
                          type: string
                          minLength: 1
                    required:
                      - field
                columns:
                  description: Other names for the first columns.
                  minItems: 1
                  type: array
                  items:
                    type: string
                    minLength: 1
                    maxLength: 255
                progress:
                  description: The name of the progress subsource. Defaults to <name>_progress.
                  type: string
                  minLength: 1
                  maxLength: 255
                retainHistory:
                  description: An SQL interval for which history is kept.
                  type: string
                  minLength: 1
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
              x-kubernetes-validations:
                - rule: "[has(self.kafka), has(self.file), has(self.loadGenerator), has(self.postgres), has(self.mysql),
                    has(self.fromSource), has(self.webhook)].exists_one(isSet, isSet)"
                  message: set exactly one of kafka, file, loadGenerator, postgres, mysql, fromSource, webhook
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
