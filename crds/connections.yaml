# Generated from operator/api by `npm run generate`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: connections.freshet.dev
spec:
  group: freshet.dev
  scope: Namespaced
  names:
    kind: Connection
    plural: connections
    singular: connection
    shortNames:
      - fconn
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
          description: How to reach an outside system, and log in to it.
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
                kafka:
                  description: For Kafka sources and sinks.
                  type: object
                  properties:
                    brokers:
                      minItems: 1
                      type: array
                      items:
                        type: string
                        minLength: 1
                      description: Bootstrap addresses, as host:port.
                    tls:
                      description: Turns TLS on, also when it is empty.
                      type: object
                      properties:
                        ca:
                          description: The authority to trust, in PEM. Defaults to Node's public ones.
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
                        certificate:
                          description: The client's certificate, in PEM.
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
                        key:
                          description: The client's key, in PEM.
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
                    sasl:
                      description: Turns SASL on.
                      type: object
                      properties:
                        mechanism:
                          type: string
                          enum:
                            - PLAIN
                            - SCRAM-SHA-256
                            - SCRAM-SHA-512
                            - OAUTHBEARER
                          description: How to log in.
                        username:
                          type: string
                          minLength: 1
                          description: Whom to log in as. With OAUTHBEARER, the client's id.
                        password:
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
                          description: The user's password. With OAUTHBEARER, the client's secret.
                        oauth:
                          description: Needed with OAUTHBEARER.
                          type: object
                          properties:
                            tokenEndpoint:
                              type: string
                              minLength: 1
                              description: The URL that gives tokens for client credentials.
                            scope:
                              description: The scope to ask for.
                              type: string
                              minLength: 1
                            extensions:
                              description: SASL extensions, such as logicalCluster.
                              type: object
                              additionalProperties:
                                type: string
                            ca:
                              description: The endpoint's authority, in PEM. Defaults to Node's public ones.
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
                            - tokenEndpoint
                      required:
                        - mechanism
                        - username
                        - password
                    awsConnection:
                      description: Log in to Amazon MSK with the keys of this Connection, which is an aws. MSK also needs tls.
                      type: string
                      minLength: 1
                      maxLength: 255
                    sshTunnel:
                      description: Go through this Connection, which is an sshTunnel.
                      type: string
                      minLength: 1
                      maxLength: 255
                    privateLink:
                      description: Go through an AWS PrivateLink endpoint.
                      type: object
                      properties:
                        connection:
                          type: string
                          minLength: 1
                          maxLength: 255
                          description: A Connection that is an awsPrivateLink.
                        port:
                          description: The endpoint's port, if it is not the server's.
                          type: integer
                          minimum: 1
                          maximum: 65535
                        availabilityZone:
                          description: Use this zone's endpoint.
                          type: string
                          minLength: 1
                      required:
                        - connection
                    brokerRoutes:
                      description: The brokers that are reached in a way of their own.
                      type: array
                      items:
                        type: object
                        properties:
                          broker:
                            type: string
                            minLength: 1
                            description: Its address, as it advertises it.
                          sshTunnel:
                            description: Go through this Connection, which is an sshTunnel.
                            type: string
                            minLength: 1
                            maxLength: 255
                          privateLink:
                            description: Go through an AWS PrivateLink endpoint.
                            type: object
                            properties:
                              connection:
                                type: string
                                minLength: 1
                                maxLength: 255
                                description: A Connection that is an awsPrivateLink.
                              port:
                                description: The endpoint's port, if it is not the server's.
                                type: integer
                                minimum: 1
                                maximum: 65535
                              availabilityZone:
                                description: Use this zone's endpoint.
                                type: string
                                minLength: 1
                            required:
                              - connection
                        required:
                          - broker
                    progressTopic:
                      description: Where sinks record how far they have come.
                      type: string
                      minLength: 1
                    progressTopicReplicationFactor:
                      description: Defaults to the broker's.
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                  required:
                    - brokers
                aws:
                  description: For COPY from and to S3, and for logins to Amazon MSK.
                  type: object
                  properties:
                    accessKeyId:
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
                      description: The key's id.
                    secretAccessKey:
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
                      description: The key's secret.
                    sessionToken:
                      description: For a temporary key.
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
                    region:
                      description: Defaults to us-east-1.
                      type: string
                      minLength: 1
                    endpoint:
                      description: The URL of a service other than Amazon's.
                      type: string
                      minLength: 1
                  required:
                    - accessKeyId
                    - secretAccessKey
                schemaRegistry:
                  description: For Avro, Protobuf and JSON Schema.
                  type: object
                  properties:
                    url:
                      type: string
                      minLength: 1
                      description: The URL of Confluent's API, with http or https.
                    username:
                      description: For basic authentication.
                      type: string
                      minLength: 1
                    password:
                      description: The user's password.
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
                    tls:
                      description: For an https URL.
                      type: object
                      properties:
                        ca:
                          description: The authority to trust, in PEM. Defaults to Node's public ones.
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
                        certificate:
                          description: The client's certificate, in PEM.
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
                        key:
                          description: The client's key, in PEM.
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
                    sshTunnel:
                      description: Go through this Connection, which is an sshTunnel.
                      type: string
                      minLength: 1
                      maxLength: 255
                    privateLink:
                      description: Go through an AWS PrivateLink endpoint.
                      type: object
                      properties:
                        connection:
                          type: string
                          minLength: 1
                          maxLength: 255
                          description: A Connection that is an awsPrivateLink.
                        port:
                          description: The endpoint's port, if it is not the server's.
                          type: integer
                          minimum: 1
                          maximum: 65535
                        availabilityZone:
                          description: Use this zone's endpoint.
                          type: string
                          minLength: 1
                      required:
                        - connection
                  required:
                    - url
                postgres:
                  description: For PostgreSQL sources.
                  type: object
                  properties:
                    host:
                      type: string
                      minLength: 1
                      description: The server's name or address.
                    port:
                      default: 5432
                      description: The server's port.
                      type: integer
                      minimum: 1
                      maximum: 65535
                    user:
                      type: string
                      minLength: 1
                      description: It must be allowed to replicate, and to read the tables.
                    password:
                      description: The user's password.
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
                    sslMode:
                      description: Defaults to disable, or with tls to verify-full.
                      type: string
                      enum:
                        - disable
                        - require
                        - verify-ca
                        - verify-full
                    tls:
                      description: Turns TLS on, also when it is empty.
                      type: object
                      properties:
                        ca:
                          description: The authority to trust, in PEM. Defaults to Node's public ones.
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
                        certificate:
                          description: The client's certificate, in PEM.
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
                        key:
                          description: The client's key, in PEM.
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
                    sshTunnel:
                      description: Go through this Connection, which is an sshTunnel.
                      type: string
                      minLength: 1
                      maxLength: 255
                    privateLink:
                      description: Go through an AWS PrivateLink endpoint.
                      type: object
                      properties:
                        connection:
                          type: string
                          minLength: 1
                          maxLength: 255
                          description: A Connection that is an awsPrivateLink.
                        port:
                          description: The endpoint's port, if it is not the server's.
                          type: integer
                          minimum: 1
                          maximum: 65535
                        availabilityZone:
                          description: Use this zone's endpoint.
                          type: string
                          minLength: 1
                      required:
                        - connection
                    database:
                      type: string
                      minLength: 1
                      description: The database that has the publication.
                  required:
                    - host
                    - user
                    - database
                mysql:
                  description: For MySQL and MariaDB sources.
                  type: object
                  properties:
                    host:
                      type: string
                      minLength: 1
                      description: The server's name or address.
                    port:
                      default: 3306
                      description: The server's port.
                      type: integer
                      minimum: 1
                      maximum: 65535
                    user:
                      type: string
                      minLength: 1
                      description: It must be allowed to replicate, and to read the tables.
                    password:
                      description: The user's password.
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
                    sslMode:
                      description: Defaults to disabled, or with tls to verify-identity.
                      type: string
                      enum:
                        - disabled
                        - required
                        - verify-ca
                        - verify-identity
                    tls:
                      description: Turns TLS on, also when it is empty.
                      type: object
                      properties:
                        ca:
                          description: The authority to trust, in PEM. Defaults to Node's public ones.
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
                        certificate:
                          description: The client's certificate, in PEM.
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
                        key:
                          description: The client's key, in PEM.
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
                    sshTunnel:
                      description: Go through this Connection, which is an sshTunnel.
                      type: string
                      minLength: 1
                      maxLength: 255
                    privateLink:
                      description: Go through an AWS PrivateLink endpoint.
                      type: object
                      properties:
                        connection:
                          type: string
                          minLength: 1
                          maxLength: 255
                          description: A Connection that is an awsPrivateLink.
                        port:
                          description: The endpoint's port, if it is not the server's.
                          type: integer
                          minimum: 1
                          maximum: 65535
                        availabilityZone:
                          description: Use this zone's endpoint.
                          type: string
                          minLength: 1
                      required:
                        - connection
                  required:
                    - host
                    - user
                sshTunnel:
                  description: A bastion through which other connections go.
                  type: object
                  properties:
                    host:
                      type: string
                      minLength: 1
                      description: The bastion's name or address.
                    port:
                      default: 22
                      description: The bastion's port.
                      type: integer
                      minimum: 1
                      maximum: 65535
                    user:
                      type: string
                      minLength: 1
                      description: Whom to log in as.
                    hostKeys:
                      description: The bastion's public keys. Defaults to the one that it shows first.
                      minItems: 1
                      type: array
                      items:
                        type: string
                        minLength: 1
                    privateKey:
                      description: Defaults to a key that is made, and listed in mz_ssh_tunnel_connections.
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
                    - host
                    - user
                awsPrivateLink:
                  description: An endpoint service through which other connections go.
                  type: object
                  properties:
                    serviceName:
                      type: string
                      minLength: 1
                      description: The setting aws_privatelink_endpoints maps it to an endpoint.
                    availabilityZones:
                      default: []
                      description: The ids of the service's zones.
                      type: array
                      items:
                        type: string
                        minLength: 1
                  required:
                    - serviceName
                validate:
                  default: false
                  description: Apply a definition only if the server can be reached with it.
                  type: boolean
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
                        description: What it may do.
                    required:
                      - role
                      - privileges
              x-kubernetes-validations:
                - rule: "[has(self.kafka), has(self.aws), has(self.schemaRegistry), has(self.postgres), has(self.mysql),
                    has(self.sshTunnel), has(self.awsPrivateLink)].exists_one(isSet, isSet)"
                  message: set exactly one of kafka, aws, schemaRegistry, postgres, mysql, sshTunnel, awsPrivateLink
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
