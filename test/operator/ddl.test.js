import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import test from 'ava';
import { parse } from '#engine/sql/parser';
import { parseFolder } from '#operator/local/folder';
import { goalsOf } from '#operator/reconcile/goals';
import { fingerprintOf } from '#operator/reconcile/stamp';
import { manifest } from '../cli/freshet.js';

async function objectsOf(yaml) {
  const { resources } = parseFolder(new Map([['a.yaml', Buffer.from(yaml)]]));
  const goals = await goalsOf(resources, async () => ({ bytes: Buffer.from('pw'), version: '1' }));
  return [...goals.values()].flatMap((goal) => goal.objects ?? assert.fail(goal.message));
}

async function ddlOf(yaml) {
  return (await objectsOf(yaml)).map((object) => object.create);
}

const released = (name) => readFileSync(new URL(`released/${name}`, import.meta.url), 'utf8');

// Installations have recorded these fingerprints. If one changed, an upgraded operator would take the object for edited,
// and redefine or recreate it. So released/ddl.txt only ever gains lines, for the forms that a release adds.
test('every form of DDL has the text and the fingerprint that it was released with', async (t) => {
  const lines = (await objectsOf(released('manifests.yaml'))).map(
    (object) => `${fingerprintOf(object)} ${(object.redacted ?? object.create).replaceAll('\n', '\\n')}`,
  );
  t.deepEqual(lines, released('ddl.txt').trimEnd().split('\n'));
});

test("the manual's example gives this exact DDL, whose hash running installations have recorded", async (t) => {
  const [, example] = /```yaml\n(.*?)```/s.exec(readFileSync('docs/pipelines.md', 'utf8'));
  const ddl = (await ddlOf(example)).map((sql) => sql.replaceAll('"materialize"."public".', '~').split('\n')[0]);
  t.deepEqual(ddl, [
    `CREATE CLUSTER "analytics" (SIZE = 'small', REPLICATION FACTOR = 1, DISK = true)`,
    `CREATE SECRET ~"kafka_sasl_password" AS '\\x7077'::bytea`,
    `CREATE CONNECTION ~"kafka" TO KAFKA (BROKERS = ('kafka:9092'), SECURITY PROTOCOL = 'SASL_PLAINTEXT', SASL MECHANISMS = 'SCRAM-SHA-256', SASL USERNAME = 'app', SASL PASSWORD = SECRET ~"kafka_sasl_password")`,
    `CREATE SOURCE ~"orders" IN CLUSTER "analytics" FROM KAFKA CONNECTION ~"kafka" (TOPIC = 'orders') FORMAT JSON`,
    'CREATE MATERIALIZED VIEW ~"revenue_by_region" IN CLUSTER "analytics" AS',
    'CREATE INDEX "revenue_by_region_region_idx" IN CLUSTER "analytics" ON ~"revenue_by_region" ("region")',
  ]);
});

test('any text in a spec reaches the parser as itself', async (t) => {
  const text = `a"b'c\\'; -- é`;
  const spec = { name: text, schema: text, file: { path: text }, format: { regex: { pattern: text } } };
  const [sql] = await ddlOf(manifest('Source', 's', spec));
  const statements = parse(sql);
  t.is(statements.length, 1);
  t.like(statements[0], {
    name: { parts: ['materialize', text, text] },
    from: { path: text },
    format: { pattern: text },
  });
});
