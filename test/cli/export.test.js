import { readFileSync } from 'node:fs';
import test from 'ava';
import { parseAllDocuments } from 'yaml';
import { startEngine } from '../support/engine.js';
import { folderWith, freshet, secretManifest, up } from './freshet.js';

const BY_HAND = `
  CREATE ROLE "Data Team"; CREATE ROLE ada LOGIN; GRANT "Data Team" TO ada;
  CREATE CLUSTER "Batch_1" (SIZE '3xsmall', REPLICATION FACTOR 0, DISK false);
  GRANT USAGE ON CLUSTER "Batch_1" TO "Data Team";
  CREATE DATABASE shop; CREATE SCHEMA shop."Sales";
  CREATE TABLE shop."Sales".orders (id int8 PRIMARY KEY, "no" text NOT NULL UNIQUE, amount numeric(9, 2) DEFAULT 1 + 1, tags text[], CHECK (amount > 0));
  CREATE TABLE orders (id int); CREATE INDEX by_id IN CLUSTER "Batch_1" ON orders (id);
  GRANT SELECT, INSERT ON orders TO ada; GRANT SELECT ON orders TO PUBLIC;
  CREATE SOURCE house FROM LOAD GENERATOR AUCTION (TICK INTERVAL = '1s') FOR ALL TABLES;
  CREATE SOURCE bare FROM LOAD GENERATOR AUCTION (AS OF = 3, UP TO = 4);
  CREATE TABLE lots (lot) FROM SOURCE bare (REFERENCE = auctions) WITH (RETAIN HISTORY FOR '1h');
  CREATE SOURCE lines IN CLUSTER "Batch_1" FROM FILE 'a.log' WITH (TAIL = true) FORMAT REGEX '(?P<word>\\w+)';
  CREATE VIEW "order-totals" (k, total) AS
    WITH orders AS (SELECT * FROM shop."Sales".orders) SELECT o.id, sum(amount) FROM orders o LEFT JOIN public.orders p ON p.id IS DISTINCT FROM o.id GROUP BY 1;
  CREATE MATERIALIZED VIEW order_totals WITH (RETAIN HISTORY FOR '1h') AS SELECT total, 'a FROM b' AS on FROM "order-totals", bids ORDER BY 1 LIMIT 3;
  CREATE INDEX ON order_totals (total);
  CREATE SECRET db_password AS 'hunter2';
  CREATE CONNECTION bastion TO SSH TUNNEL (HOST = 'localhost', PORT = 1, USER = 'me') WITH (VALIDATE = false);
  CREATE CONNECTION db TO POSTGRES (HOST = 'localhost', PORT = 1, USER = 'me', PASSWORD = SECRET db_password, DATABASE = 'd', SSH TUNNEL = bastion) WITH (VALIDATE = false);
  CREATE CONNECTION kafka TO KAFKA (BROKERS = ('localhost:1'), SECURITY PROTOCOL = 'PLAINTEXT') WITH (VALIDATE = false);
  CREATE SOURCE hooks IN CLUSTER quickstart FROM WEBHOOK BODY FORMAT JSON ARRAY INCLUDE HEADER 'x-id' AS id CHECK (WITH (BODY, HEADERS) headers -> 'x-id' <> body);
  CREATE SOURCE topic IN CLUSTER "Batch_1" FROM KAFKA CONNECTION kafka (TOPIC = 't', START OFFSET = (1, 2)) KEY FORMAT TEXT VALUE FORMAT CSV WITH 2 COLUMNS INCLUDE OFFSET AS o ENVELOPE UPSERT;
  CREATE TABLE decoded FROM SOURCE topic FORMAT JSON INCLUDE OFFSET AS o;
  CREATE SINK totals IN CLUSTER "Batch_1" FROM order_totals INTO KAFKA CONNECTION kafka (TOPIC = 'o', COMPRESSION TYPE = 'gzip') KEY (total) NOT ENFORCED FORMAT JSON ENVELOPE UPSERT;
`;

const CATALOG = [
  ...['connections', 'sources', 'tables', 'views', 'materialized_views', 'indexes', 'sinks'].map(
    (plural) =>
      `SELECT name, regexp_replace(create_sql, '\\[u\\d+ AS| WITH \\(VALIDATE = false\\)', '', 'g') FROM mz_${plural} WHERE id LIKE 'u%'`,
  ),
  "SELECT name, size, replication_factor, disk FROM mz_clusters WHERE id LIKE 'u%'",
  "SELECT name, coalesce(rolcanlogin, false), rolsuper FROM mz_roles WHERE id LIKE 'u%'",
  'SELECT r.name, m.name FROM mz_role_members, mz_roles r, mz_roles m WHERE r.id = role_id AND m.id = member',
  `SELECT name, grantee, privilege FROM mz_internal.freshet_grants
   JOIN (SELECT id, name FROM mz_objects UNION ALL SELECT id, name FROM mz_clusters) USING (id) WHERE id LIKE 'u%'`,
];

async function catalogOf(engine) {
  const rows = [];
  for (const query of CATALOG) rows.push(...(await engine.rows(query)).map(String));
  return rows.sort((a, b) => a.localeCompare(b));
}

let original;
test.before(async () => {
  original = await startEngine({ filesRoot: folderWith().path });
  for (const statement of BY_HAND.split(/;\s/).filter((text) => text.trim())) await original.rows(statement);
});
test.after.always(() => original.stop());

const exportTo = (...args) =>
  freshet(['export', ...args, `--url=postgres://materialize@127.0.0.1:${original.sqlPort}/materialize`]);

test.serial('`export`, and then `up` on an empty data folder, gives the same catalog', async (t) => {
  const folder = folderWith();
  const { status, stderr } = await exportTo(folder.path);
  t.is(status, 0, stderr);
  t.regex(
    readFileSync(folder.file('materializedviews.yaml'), 'utf8'),
    /query: \|\n +SELECT .*\n +FROM "order-totals", bids\n/,
  );
  t.regex(stderr, /Supply the Secret db-connection, with the keys password/);
  folder.write('secret.yaml', secretManifest('db-connection', { password: 'hunter2' }));
  const copy = await up(t, folder.path);
  const expected = await catalogOf(original);
  t.deepEqual(await catalogOf(copy), expected);
  t.regex((await exportTo(folder.path)).stderr, /exists already/);
});

test.serial('logins by token and JSON Schema are exported', async (t) => {
  await original.rows(`
    CREATE CONNECTION iam TO AWS (ACCESS KEY ID 'id', SECRET ACCESS KEY SECRET db_password);
    CREATE CONNECTION msk TO KAFKA (BROKER 'localhost:1', AWS CONNECTION iam);
    CREATE CONNECTION cloud TO KAFKA (BROKER 'localhost:1', SASL MECHANISMS 'OAUTHBEARER', SASL USERNAME 'id',
      SASL PASSWORD SECRET db_password, SASL OAUTHBEARER TOKEN ENDPOINT 'https://localhost:1', SASL OAUTHBEARER SCOPE 's',
      SASL OAUTHBEARER EXTENSIONS MAP['a' => 'b']);
    CREATE CONNECTION registry TO CONFLUENT SCHEMA REGISTRY (URL 'http://localhost:1');
    CREATE SOURCE docs IN CLUSTER "Batch_1" FROM KAFKA CONNECTION msk (TOPIC 't')
      FORMAT JSON USING CONFLUENT SCHEMA REGISTRY CONNECTION registry`);
  const { status, stdout } = await exportTo();
  t.is(status, 0);
  const specs = Object.fromEntries(
    parseAllDocuments(stdout).map((text) => [text.toJS().metadata.name, text.toJS().spec]),
  );
  t.deepEqual(specs.msk.kafka, { brokers: ['localhost:1'], tls: {}, awsConnection: 'iam' });
  t.deepEqual(specs.cloud.kafka.sasl.oauth, {
    tokenEndpoint: 'https://localhost:1',
    scope: 's',
    extensions: { a: 'b' },
  });
  t.deepEqual(specs.docs.format, { json: { schemaRegistry: 'registry' } });
});

test.serial('what no manifest can say is listed, and the rest is still written', async (t) => {
  await original.rows(
    "CREATE TYPE pair AS (a int, b int); CREATE INDEX odd ON orders (id % 2); COMMENT ON TABLE orders IS 'c'",
  );
  const { status, stdout, stderr } = await exportTo('--adopt');
  t.is(status, 1);
  t.deepEqual(stderr.match(/^Left out: .*/gm), [
    'Left out: index odd: all of it, as its key is not a list of columns.',
    'Left out: the type pair.',
    'Left out: the comments on orders.',
  ]);
  t.regex(stdout, /kind: Table\nmetadata:\n {2}name: orders\nspec:\n {2}adopt: true/);
});
