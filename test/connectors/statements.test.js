// The statements of connectors, and the resources that become them.
import test from 'ava';
import { describeSink } from '#engine/connectors/describe-sink';
import { sinkKind } from '#engine/connectors/sink-kinds';
import { parse } from '#engine/sql/parser';
import { printStatement } from '#engine/sql/printer';
import { parseFolder } from '#operator/local/folder';
import { goalsOf } from '#operator/reconcile/goals';
import { manifest } from '../cli/freshet.js';

const KAFKA = "FROM KAFKA CONNECTION k (TOPIC 't'";
const CSR = 'USING CONFLUENT SCHEMA REGISTRY CONNECTION r';
const printed = (sql) => printStatement(parse(sql)[0], { ids: true });
const treeOf = (sql) => JSON.stringify(parse(sql), (key, value) => (key === 'position' ? undefined : value));

test('statements survive printing', (t) => {
  for (const sql of [
    `CREATE SOURCE s (a) IN CLUSTER c ${KAFKA}, START OFFSET (0, 10)) KEY FORMAT AVRO ${CSR} KEY STRATEGY ID 1 VALUE FORMAT PROTOBUF ${CSR}
      INCLUDE KEY AS k, HEADER 'h' AS h BYTES, ENVELOPE UPSERT (VALUE DECODING ERRORS = INLINE) EXPOSE PROGRESS AS p.q WITH (RETAIN HISTORY FOR '1h')`,
    `CREATE SOURCE s ${KAFKA}) FORMAT CSV WITH HEADER (a, "B") DELIMITED BY ';' WITH (SIZE 'small')`,
    `CREATE SOURCE s ${KAFKA}) KEY FORMAT AVRO USING SCHEMA '"int"' (CONFLUENT WIRE FORMAT = false) VALUE FORMAT PROTOBUF MESSAGE 'M' USING SCHEMA '\\x00'`,
    "CREATE SOURCE s FROM POSTGRES CONNECTION p (PUBLICATION 'p', TEXT COLUMNS (a.b.c)) FOR TABLES (a.b AS c.d, e)",
    'CREATE SOURCE s FROM MYSQL CONNECTION m FOR SCHEMAS (a, b)',
    "CREATE SOURCE s FROM WEBHOOK BODY FORMAT JSON ARRAY INCLUDE HEADER 'a' AS a INCLUDE HEADERS ('b', NOT 'c') CHECK (WITH (BODY, SECRET x AS y BYTES) body = y)",
    `CREATE SINK s FROM v INTO KAFKA CONNECTION k (TOPIC 't', PARTITION BY a + 1, TOPIC CONFIG MAP['a' => 'b']) KEY (a) NOT ENFORCED HEADERS h
      FORMAT AVRO ${CSR} (NULL DEFAULTS, KEY DOC ON COLUMN v.a 'x') ENVELOPE UPSERT WITH (SNAPSHOT = false)`,
    "CREATE CONNECTION c TO KAFKA (BROKERS ('a:1' USING SSH TUNNEL t, 'b:2' USING AWS PRIVATELINK l (PORT 9093)), AWS PRIVATELINK l)",
    "CREATE CONNECTION c TO SSH TUNNEL (HOST 'h', USER 'u',)",
    "ALTER CONNECTION IF EXISTS c SET (BROKER 'a'), DROP (SSL KEY) WITH (VALIDATE = false)",
    'ALTER CONNECTION c ROTATE KEYS',
    'ALTER SOURCE s ADD SUBSOURCE a.b AS c WITH (TEXT COLUMNS [b.d])',
    "ALTER SOURCE s SET (SIZE = 'large')",
    'ALTER SINK s SET FROM v',
    'ALTER SINK s RESYNC',
  ]) {
    t.is(treeOf(printed(sql)), treeOf(sql), printed(sql));
  }
});

test('a sink is refused any clause that its kind does not list', (t) => {
  const kind = sinkKind('kafka');
  const { clauses } = kind;
  const [statement] = parse(`CREATE SINK s FROM v INTO KAFKA CONNECTION k (TOPIC 't') KEY (a) HEADERS h
    KEY FORMAT TEXT VALUE FORMAT JSON ENVELOPE UPSERT`);
  try {
    for (const clause of ['KEY', 'HEADERS', 'FORMAT', 'KEY FORMAT', 'ENVELOPE']) {
      kind.clauses = clauses.filter((other) => other !== clause);
      t.throws(() => describeSink(statement, {}, {}), { message: `a Kafka sink does not take ${clause}` });
    }
  } finally {
    kind.clauses = clauses;
  }
});

async function objectOf(kind, spec) {
  const { resources } = parseFolder(new Map([['a.yaml', Buffer.from(manifest(kind, 'x', spec))]]));
  const [goal] = (await goalsOf(resources, async () => ({ bytes: Buffer.from('pw'), version: '1' }))).values();
  return goal.subject ?? goal;
}

const short = (sql) => printed(sql).replaceAll(/"?materialize"?\."?public"?\.| IN CLUSTER "?quickstart"?/g, '');
const secret = { secretKeyRef: { name: 's', key: 'k' } };

test('each field of a resource becomes its option', async (t) => {
  const kafka = { connection: 'k', topic: 't' };
  const oauth = { tokenEndpoint: 'https://t', scope: 's', extensions: { a: 'b' }, ca: secret };
  /** @type {[kind: string, spec: object, definition: string][]} */
  const cases = [
    [
      'Connection',
      {
        kafka: {
          brokers: ['a:1'],
          brokerRoutes: [{ broker: 'b:2', privateLink: { connection: 'l', port: 3 } }],
          sshTunnel: 't',
          progressTopic: 'p',
        },
        validate: true,
      },
      "TO KAFKA (BROKERS ('a:1', 'b:2' USING AWS PRIVATELINK l (PORT 3)), SECURITY PROTOCOL 'PLAINTEXT', SSH TUNNEL t, PROGRESS TOPIC 'p') WITH (VALIDATE true)",
    ],
    [
      'Connection',
      { kafka: { brokers: ['a:1'], sasl: { mechanism: 'OAUTHBEARER', username: 'u', password: secret, oauth } } },
      `TO KAFKA (BROKERS ('a:1'), SECURITY PROTOCOL 'SASL_PLAINTEXT', SASL MECHANISMS 'OAUTHBEARER', SASL USERNAME 'u',
        SASL PASSWORD SECRET x_sasl_password, SASL OAUTHBEARER TOKEN ENDPOINT 'https://t', SASL OAUTHBEARER SCOPE 's',
        SASL OAUTHBEARER EXTENSIONS MAP['a' => 'b'], SASL OAUTHBEARER CERTIFICATE AUTHORITY SECRET x_sasl_oauth_ca)`,
    ],
    [
      'Connection',
      { kafka: { brokers: ['a:1'], tls: {}, awsConnection: 'iam' } },
      "TO KAFKA (BROKERS ('a:1'), SECURITY PROTOCOL 'SASL_SSL', AWS CONNECTION iam)",
    ],
    ['Source', { kafka, format: { json: { schemaRegistry: 'r' } } }, `${KAFKA}) FORMAT JSON ${CSR}`],
    [
      'Connection',
      { mysql: { host: 'h', user: 'u', tls: { ca: secret } } },
      "TO MYSQL (HOST 'h', PORT 3306, USER 'u', SSL MODE 'verify-identity', SSL CERTIFICATE AUTHORITY SECRET x_tls_ca)",
    ],
    [
      'Connection',
      { schemaRegistry: { url: 'http://r', username: 'u', password: secret } },
      "TO CONFLUENT SCHEMA REGISTRY (URL 'http://r', USERNAME 'u', PASSWORD SECRET x_password)",
    ],
    [
      'Connection',
      { sshTunnel: { host: 'h', user: 'u', hostKeys: ['k'], privateKey: secret } },
      "TO SSH TUNNEL (HOST 'h', PORT 22, USER 'u', HOST KEY ('k'), PRIVATE KEY SECRET x_private_key)",
    ],
    [
      'Source',
      {
        kafka: { ...kafka, startTimestamp: -5 },
        keyFormat: { csv: { columns: 2 } },
        format: { avro: { schemaRegistry: 'r', schemaId: 4 } },
        include: [{ field: 'key' }, { field: 'header', header: 'h', bytes: true }],
        envelope: 'upsert',
        errorColumn: 'e',
        size: 'small',
        flatten: false,
      },
      `${KAFKA}, START TIMESTAMP -5) KEY FORMAT CSV WITH 2 COLUMNS VALUE FORMAT AVRO ${CSR} VALUE STRATEGY ID 4 INCLUDE KEY, HEADER 'h' AS h BYTES
        ENVELOPE UPSERT (VALUE DECODING ERRORS = INLINE AS e) WITH (SIZE 'small', FLATTEN false)`,
    ],
    [
      'Sink',
      {
        from: 'v',
        kafka: { ...kafka, partitionBy: 'a % 2 -- )' },
        format: { avro: { schemaRegistry: 'r', docs: [{ on: 'column', name: 'a', text: 'd' }] } },
        envelope: 'debezium',
        snapshot: false,
      },
      `FROM v INTO KAFKA CONNECTION k (TOPIC 't', PARTITION BY a % 2) FORMAT AVRO ${CSR} (DOC ON COLUMN a 'd') ENVELOPE DEBEZIUM WITH (SNAPSHOT false)`,
    ],
  ];
  for (const [kind, spec, definition] of cases)
    t.is(short((await objectOf(kind, spec)).create), short(`CREATE ${kind} x ${definition}`));
});

test("a resource's expression cannot reach beyond its clause", async (t) => {
  const { create } = await objectOf('Source', { webhook: { check: { expression: 'true); DROP TABLE t; SELECT (1' } } });
  t.throws(() => parse(create), { code: '42601' });
});

test('tables that are added to a resource are added to its source', async (t) => {
  const specOf = (names, textColumns) => ({
    postgres: { connection: 'p', publication: 'p', tables: names.map((name) => ({ name })), textColumns },
  });
  const [before, after] = [
    await objectOf('Source', specOf(['a'])),
    await objectOf('Source', specOf(['a', 's.b'], ['b.c'])),
  ];
  const step = after.update.steps().find(({ from }) => from === before.create);
  t.is(short(step.sql), short('ALTER SOURCE x ADD SUBSOURCE s.b WITH (TEXT COLUMNS (b.c))'));
  t.is(step.to, after.create);
});
