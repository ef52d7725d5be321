# Every form of spec that changes the DDL. ddl.txt has what each gives, in the same order.
---
apiVersion: freshet.dev/v1alpha1
kind: Cluster
metadata: { name: plain }
spec: {}
---
apiVersion: freshet.dev/v1alpha1
kind: Cluster
metadata: { name: big-one }
spec: { name: Big, size: large, replicas: 2, disk: { enabled: false } }
---
apiVersion: freshet.dev/v1alpha1
kind: Role
metadata: { name: nobody }
spec: {}
---
apiVersion: freshet.dev/v1alpha1
kind: Role
metadata: { name: app }
spec: { password: { secretKeyRef: { name: keys, key: password } } }
---
apiVersion: freshet.dev/v1alpha1
kind: Role
metadata: { name: admin }
spec:
  name: Admin
  login: false
  superuser: true
  password: { secretKeyRef: { name: keys, key: password } }
---
apiVersion: freshet.dev/v1alpha1
kind: Role
metadata: { name: trusted }
spec: { login: true }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: kafka }
spec: { kafka: { brokers: [ a:9092 ] } }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: kafka-ssl }
spec:
  database: d
  schema: s
  name: Secure
  validate: true
  kafka:
    brokers: [ a:9092, b:9092 ]
    tls:
      ca: { secretKeyRef: { name: keys, key: ca } }
      certificate: { secretKeyRef: { name: keys, key: certificate } }
      key: { secretKeyRef: { name: keys, key: key } }
    sshTunnel: bastion
    progressTopic: progress
    progressTopicReplicationFactor: 3
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: kafka-sasl }
spec:
  kafka:
    brokers: [ a:9092 ]
    sasl: { mechanism: PLAIN, username: u, password: { secretKeyRef: { name: keys, key: password } } }
    privateLink: { connection: link }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: kafka-routed }
spec:
  kafka:
    brokers: [ a:9092, b:9092 ]
    tls: {}
    sasl:
      mechanism: SCRAM-SHA-512
      username: u
      password: { secretKeyRef: { name: keys, key: password } }
    brokerRoutes:
      - { broker: b:9092, sshTunnel: bastion }
      - { broker: c:9092, privateLink: { connection: link, port: 9000, availabilityZone: use1-az1 } }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: aws }
spec:
  aws:
    accessKeyId: { secretKeyRef: { name: keys, key: id } }
    secretAccessKey: { secretKeyRef: { name: keys, key: key } }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: aws-full }
spec:
  aws:
    accessKeyId: { secretKeyRef: { name: keys, key: id } }
    secretAccessKey: { secretKeyRef: { name: keys, key: key } }
    sessionToken: { secretKeyRef: { name: keys, key: token } }
    region: eu-west-1
    endpoint: https://s3.example
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: registry }
spec: { schemaRegistry: { url: http://registry.example } }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: registry-full }
spec:
  schemaRegistry:
    url: https://registry.example
    username: u
    password: { secretKeyRef: { name: keys, key: password } }
    tls:
      ca: { secretKeyRef: { name: keys, key: ca } }
      certificate: { secretKeyRef: { name: keys, key: certificate } }
      key: { secretKeyRef: { name: keys, key: key } }
    privateLink: { connection: link, port: 9000, availabilityZone: use1-az1 }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: pg }
spec: { postgres: { host: pg, user: u, database: d } }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: pg-tls }
spec:
  postgres:
    host: pg
    port: 5433
    user: u
    password: { secretKeyRef: { name: keys, key: password } }
    database: d
    tls:
      ca: { secretKeyRef: { name: keys, key: ca } }
      certificate: { secretKeyRef: { name: keys, key: certificate } }
      key: { secretKeyRef: { name: keys, key: key } }
    sshTunnel: bastion
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: pg-mode }
spec: { postgres: { host: pg, user: u, database: d, sslMode: require } }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: my }
spec: { mysql: { host: my, user: u } }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: my-tls }
spec:
  mysql:
    host: my
    user: u
    password: { secretKeyRef: { name: keys, key: password } }
    tls: {}
    privateLink: { connection: link, port: 9000, availabilityZone: use1-az1 }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: bastion }
spec: { sshTunnel: { host: b, user: u } }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: bastion-keyed }
spec:
  sshTunnel:
    host: b
    port: 2222
    user: u
    hostKeys: [ ssh-ed25519 AAAA1, ssh-rsa AAAA2 ]
    privateKey: { secretKeyRef: { name: keys, key: key } }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: link }
spec: { awsPrivateLink: { serviceName: svc } }
---
apiVersion: freshet.dev/v1alpha1
kind: Connection
metadata: { name: link-zones }
spec: { awsPrivateLink: { serviceName: svc, availabilityZones: [ use1-az1, use1-az2 ] } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: raw }
spec: { kafka: { connection: kafka, topic: t } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: offsets }
spec:
  cluster: big-one
  kafka:
    connection: kafka-ssl
    topic: t
    startOffsets: [ 0, 5 ]
    groupIdPrefix: g
    metadataRefreshInterval: 5s
  format: { json: {} }
  columns: [ a, b ]
  progress: seen
  retainHistory: 1h
  include:
    - { field: key }
    - { field: partition }
    - { field: offset, as: o }
    - { field: timestamp }
    - { field: headers }
    - { field: header, header: h, bytes: true }
  indexes: [ { columns: [ a ] } ]
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: upsert }
spec:
  size: small
  kafka: { connection: kafka, topic: t, startTimestamp: -1000 }
  keyFormat: { text: {} }
  format: { bytes: {} }
  envelope: upsert
  errorColumn: error
  include: [ { field: key, as: k } ]
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: lenient }
spec: { kafka: { connection: made-in-sql, topic: t }, format: { json: {} }, errorColumn: error }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: debezium }
spec:
  kafka: { connection: kafka, topic: t }
  format: { avro: { schemaRegistry: registry } }
  envelope: debezium
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: avro-strategies }
spec:
  kafka: { connection: kafka, topic: t }
  keyFormat: { avro: { schemaRegistry: registry, schemaId: 7 } }
  format: { avro: { schemaRegistry: registry, schema: '"string"' } }
  flatten: false
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: avro-inline }
spec:
  kafka: { connection: kafka, topic: t }
  format: { avro: { schema: '"string"', confluentWireFormat: false } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: protobuf }
spec:
  kafka: { connection: kafka, topic: t }
  keyFormat: { protobuf: { schemaRegistry: registry } }
  format: { protobuf: { schemaRegistry: registry, message: M } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: protobuf-inline }
spec:
  kafka: { connection: kafka, topic: t }
  format: { protobuf: { schema: "message M {}", message: M } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: csv }
spec: { file: { path: a.csv }, format: { csv: { columns: 2 } } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: csv-header }
spec:
  file: { path: it's.csv, tail: true }
  format: { csv: { header: [ a, b"c ], delimiter: ; } }
  retainHistory: 1h
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: regex }
spec: { file: { path: a.log }, format: { regex: { pattern: (\d+) } } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: counter }
spec: { loadGenerator: { type: counter, tickInterval: 1s, upTo: 9, maxCardinality: 3 } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: auction }
spec: { loadGenerator: { type: auction } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: tpch }
spec: { loadGenerator: { type: tpch, scaleFactor: 0.5 } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: pg-all }
spec: { postgres: { connection: pg, publication: p } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: pg-schemas }
spec: { postgres: { connection: pg, publication: p, schemas: [ a, b ] } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: pg-tables }
spec:
  postgres:
    connection: pg
    publication: p
    tables: [ { name: a }, { name: s.b, as: other } ]
    textColumns: [ a.x, s.b.y ]
    excludeColumns: [ b.z ]
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: my-all }
spec: { mysql: { connection: my } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: my-tables }
spec:
  mysql:
    connection: my
    tables: [ { name: d.a }, { name: d.b } ]
    textColumns: [ d.a.x ]
    excludeColumns: [ d.b.z ]
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: hook }
spec: { webhook: {} }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: hook-array }
spec: { webhook: { bodyFormat: jsonArray, check: { expression: body <> '' } } }
---
apiVersion: freshet.dev/v1alpha1
kind: Source
metadata: { name: hook-checked }
spec:
  webhook:
    bodyFormat: text
    check:
      expression: b = s
      body: { as: b, bytes: true }
      headers: { as: h, bytes: true }
      secrets: [ { as: s, bytes: true, value: { secretKeyRef: { name: keys, key: key } } } ]
  include: [ { field: headers, only: [ a ], except: [ b ] } ]
---
apiVersion: freshet.dev/v1alpha1
kind: Table
metadata: { name: notes }
spec: { columns: [ { name: a, type: text } ] }
---
apiVersion: freshet.dev/v1alpha1
kind: Table
metadata: { name: orders }
spec:
  cluster: plain
  columns:
    - { name: id, type: int8, nullable: false }
    - { name: amount, type: "numeric(10, 2)", default: "0" }
  primaryKey: [ id ]
  unique: [ [ id, amount ] ]
  checks: [ amount >= 0 ]
  indexes: [ { columns: [ amount, id ] }, { name: by_id, columns: [ id ], cluster: big-one } ]
---
apiVersion: freshet.dev/v1alpha1
kind: View
metadata: { name: one }
spec: { query: "SELECT 1\n" }
---
apiVersion: freshet.dev/v1alpha1
kind: View
metadata: { name: named }
spec: { columns: [ a, b ], query: "SELECT 1, 2", indexes: [ { columns: [ a ] } ] }
---
apiVersion: freshet.dev/v1alpha1
kind: MaterializedView
metadata: { name: kept }
spec: { query: "SELECT 1\n" }
---
apiVersion: freshet.dev/v1alpha1
kind: MaterializedView
metadata: { name: total }
spec: { schema: s, cluster: plain, columns: [ a ], retainHistory: 1h, query: SELECT 1 }
---
apiVersion: freshet.dev/v1alpha1
kind: Sink
metadata: { name: changes }
spec:
  from: orders
  kafka: { connection: kafka, topic: t }
  format: { json: {} }
  envelope: debezium
---
apiVersion: freshet.dev/v1alpha1
kind: Sink
metadata: { name: tuned }
spec:
  from: total
  size: xsmall
  snapshot: false
  kafka:
    connection: kafka
    topic: t
    key: [ a, b ]
    keyNotEnforced: true
    headers: h
    partitionBy: a % 2
    compression: zstd
    transactionalIdPrefix: tx
    progressGroupIdPrefix: g
    partitionCount: 4
    replicationFactor: 2
    topicConfig: { retention.ms: "1", cleanup.policy: compact }
  keyFormat: { text: {} }
  format: { bytes: {} }
  envelope: upsert
---
apiVersion: freshet.dev/v1alpha1
kind: Sink
metadata: { name: avro }
spec:
  from: made-in-sql
  cluster: plain
  kafka: { connection: kafka, topic: t, key: [ a ] }
  keyFormat: { avro: { schemaRegistry: registry } }
  format:
    avro:
      schemaRegistry: registry
      keyFullname: k.K
      valueFullname: v.V
      nullDefaults: true
      keyCompatibilityLevel: NONE
      valueCompatibilityLevel: FULL
      docs:
        - { "on": type, name: t, text: A type }
        - { "on": column, name: t.a, side: key, text: A column }
  envelope: upsert
