import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import test from 'ava';
import avsc from 'avsc';
import { Output } from '#engine/connectors/output';
import { writeToKafka } from '#engine/connectors/kafka/sink/writer';
import { TEXT } from '#engine/repr/type';
import { realClock } from '#engine/timing/clock';
import { up } from '../../cli/freshet.js';
import { gives } from '../../connectors/checks.js';
import { exampleAt } from '../../connectors/example.js';
import { eventually } from '../../support/engine.js';
import { broker, CSR, consume, createSink, createSource, engine, registry } from './shared.js';

const receives = (topic, format, ...expected) =>
  eventually(async () => assert.deepEqual(await consume(topic, format), expected));

test('writes JSON in both envelopes, with headers, and with or without the snapshot', async (t) => {
  await engine.rows('CREATE TABLE stock (id int PRIMARY KEY, n int, tags map[text => text])');
  await engine.rows("INSERT INTO stock VALUES (1, 10, '{a => b}')");
  await engine.rows('CREATE MATERIALIZED VIEW amounts AS SELECT id, n FROM stock');
  await createSink('stock_up', 'stock', 'KEY (id) HEADERS tags KEY FORMAT TEXT VALUE FORMAT JSON ENVELOPE UPSERT');
  await createSink('stock_log', 'amounts', 'FORMAT JSON ENVELOPE DEBEZIUM WITH (SNAPSHOT = false)');
  await receives('stock_up', '%k', '1');
  await engine.rows('ALTER TABLE stock ADD COLUMN later int');
  await engine.rows("ALTER SINK stock_up SET (SIZE = 'small')").catch((error) => t.is(error.code, '55000'));
  await engine.rows('UPDATE stock SET n = 11, tags = NULL');
  await engine.rows('DELETE FROM stock');
  await receives('stock_up', '%k %s', '1 {"id":1,"n":10,"tags":{"a":"b"}}', '1 {"id":1,"n":11,"tags":null}', '1 NULL');
  t.regex((await consume('stock_up', '%h'))[0], /^materialize-timestamp=\d{13},a=b$/);
  await receives(
    'stock_log',
    '%k %s',
    'NULL {"before":{"id":1,"n":10},"after":{"id":1,"n":11}}',
    'NULL {"before":{"id":1,"n":11},"after":null}',
  );
});

test('publishes a new Avro schema when a replacement lets a column beneath it be null', async (t) => {
  await engine.rows('CREATE TABLE loose (id int PRIMARY KEY, n int)');
  await engine.rows('INSERT INTO loose VALUES (1, NULL)');
  await engine.rows('CREATE MATERIALIZED VIEW filled AS SELECT id, coalesce(n, 0) AS n FROM loose');
  await engine.rows('CREATE MATERIALIZED VIEW above AS SELECT * FROM filled');
  await createSink('above_out', 'above', `KEY (id) NOT ENFORCED FORMAT AVRO ${CSR} ENVELOPE UPSERT`);
  await createSink('filled_out', 'filled', `KEY (id) FORMAT AVRO ${CSR} (NULL DEFAULTS) ENVELOPE DEBEZIUM`);
  const schemaOf = (topic, count) =>
    eventually(async () => {
      assert.equal((await consume(topic, '%o')).length, count);
      return JSON.parse(registry.latest(`${topic}-value`).schema);
    });
  const fieldsAfter = async (count) => [
    (await schemaOf('above_out', count)).fields[1],
    (await schemaOf('filled_out', count)).fields[0].type[1].fields[1],
  ];
  const required = { name: 'n', type: 'int' };
  t.deepEqual(await fieldsAfter(1), [required, required]);
  await engine.rows('CREATE REPLACEMENT MATERIALIZED VIEW unfilled FOR filled AS SELECT id, n FROM loose');
  await engine.rows('ALTER MATERIALIZED VIEW filled APPLY REPLACEMENT unfilled');
  const optional = { name: 'n', type: ['null', 'int'] };
  t.deepEqual(await fieldsAfter(2), [optional, { ...optional, default: null }]);
});

test('writes Avro that avsc reads, and that a source reads back as the same values', async (t) => {
  await engine.rows(`CREATE TABLE typed (id int8 PRIMARY KEY, "a b" text, price numeric(10, 2), exact numeric, at timestamp, day date,
    doc jsonb, u uuid, nums int4 list, raw bytea, ok bool, ratio float8)`);
  await engine.rows(`INSERT INTO typed VALUES (9007199254740993, 'é', -1.28, 0.000001, '1969-12-31 23:59:59.999999', '2020-02-29',
    '{"a": [1]}', 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', LIST[1, NULL], '\\x00ff', true, 0.1)`);
  await engine.rows('INSERT INTO typed (id) VALUES (2)');
  const options =
    "AVRO VALUE FULLNAME 'shop.Typed', NULL DEFAULTS, VALUE COMPATIBILITY LEVEL 'FULL', DOC ON COLUMN typed.price = 'In euros'";
  await createSink('typed_out', 'typed', `KEY (id) FORMAT AVRO ${CSR} (${options}) ENVELOPE DEBEZIUM`);
  await eventually(() => createSource('typed_back', `FORMAT AVRO ${CSR} ENVELOPE DEBEZIUM`, { topic: 'typed_out' }));
  await engine.rows('UPDATE typed SET ok = false WHERE id = 2');
  const expected = await engine.rows('SELECT * FROM typed ORDER BY 1');
  await eventually(async () => assert.deepEqual(await engine.rows('SELECT * FROM typed_back ORDER BY 1'), expected));

  const schema = JSON.parse(registry.latest('typed_out-value').schema);
  t.like(schema, { name: 'shop.Typed' });
  t.like(schema.fields[0].type[1].fields[2], { name: 'price', doc: 'In euros', default: null });
  t.is(registry.levels.get('typed_out-value'), 'FULL');
  const last = Buffer.from(await broker.kcat(['-C', '-e', '-t', 'typed_out', '-o', '-2', '-c1', '-f', '%s']), 'latin1');
  t.like(avsc.Type.forSchema(schema).decode(last, 5).value.after, { id: 2 });
});

test('partitions as the Java client does, or by an expression, in each codec', async (t) => {
  const names = Array.from({ length: 40 }, (_, i) => 'k'.repeat(i % 5) + i);
  await engine.rows(
    "CREATE MATERIALIZED VIEW names AS SELECT DISTINCT repeat('k', i % 5) || i AS name FROM generate_series(0, 39) i",
  );
  await broker.createTopic('by_java', 7);
  await broker.produceInJava(
    'by_java',
    names.map((name) => `${name}\tx\n`).join(''),
    '--reader-property=parse.key=true',
  );
  const expected = (await consume('by_java', '%k %p')).sort();
  t.is(expected.length, 40);
  for (const codec of ['none', 'gzip', 'snappy', 'lz4', 'zstd']) {
    await createSink(
      `by_${codec}`,
      'names',
      'KEY (name) FORMAT TEXT ENVELOPE UPSERT',
      `COMPRESSION TYPE '${codec}', TOPIC PARTITION COUNT 7`,
    );
    await eventually(async () => assert.deepEqual((await consume(`by_${codec}`, '%k %p')).sort(), expected));
  }
  const options =
    "PARTITION BY = length(name), TOPIC PARTITION COUNT 3, TOPIC CONFIG MAP['cleanup.policy' => 'compact']";
  await createSink('by_length', 'names', 'KEY (name) FORMAT TEXT ENVELOPE UPSERT', options);
  await eventually(async () =>
    assert.deepEqual(
      (await consume('by_length', '%k %p')).sort(),
      names.map((name) => `${name} ${name.length % 3}`).sort(),
    ),
  );
  const resources = [{ type: 2, name: 'by_length', configNames: ['cleanup.policy'] }];
  t.like((await broker.admin((admin) => admin.describeConfigs({ resources }))).resources[0].configEntries[0], {
    configValue: 'compact',
  });
});

test('ALTER SINK … SET FROM goes on with the changes of another relation', async (t) => {
  for (const name of ['blue', 'green'])
    await engine.rows(`CREATE TABLE ${name} (v text PRIMARY KEY); INSERT INTO ${name} VALUES ('${name} 1')`);
  await createSink('switched', 'blue', 'KEY (v) FORMAT TEXT ENVELOPE UPSERT');
  await engine.rows("INSERT INTO blue VALUES ('blue 2')");
  await receives('switched', '%s', 'blue 1', 'blue 2');
  await engine.rows('ALTER SINK switched SET FROM green');
  await engine.rows("INSERT INTO blue VALUES ('blue 3'); INSERT INTO green VALUES ('green 2')");
  await receives('switched', '%s', 'blue 1', 'blue 2', 'green 2');
  t.pass();
});

/** Runs a sink's connector in this process, on the events that `script` gives. */
function runWriter(script) {
  const columns = [{ name: 'v', type: TEXT, nullable: false }];
  const description = {
    connection: { brokers: [{ address: broker.addresses.plain }] },
    data: { topic: 'fenced', config: [] },
    progress: { topic: 'fenced_progress', config: [] },
    progressKey: 'sink',
    transactionalId: 'sink',
    transactionTimeoutMs: 300_000,
    resyncs: 0,
    compression: 'none',
    envelope: 'upsert',
    columns,
    identity: [0],
    key: { columns: [0], encoding: { kind: 'text' } },
    value: { kind: 'text' },
  };
  const output = new Output(0, columns);
  const change = (time, value) => {
    output.add([value], 1);
    return { kind: 'changes', time, rows: output.take()[0].rows };
  };
  const complete = (time) => ({ kind: 'complete', time, isLatest: true });
  const changes = (after) => script({ after, change, complete });
  return writeToKafka(description, {
    clock: realClock,
    statistics: { messagesStaged: 0, bytesStaged: 0 },
    secrets: new Map(),
    signal: new AbortController().signal,
    changes,
    committed() {},
    report() {},
  });
}

test('a writer that was replaced cannot commit, and what it had sent is never read', async (t) => {
  const successor = async function* ({ after, change, complete }) {
    t.is(after, 1);
    yield* [change(2, 'second'), complete(2)];
  };
  const first = runWriter(async function* ({ change, complete }) {
    yield* [change(1, 'first'), complete(1)];
    // A message of this size is sent at once.
    yield change(2, 'x'.repeat(200_000));
    await runWriter(successor);
    yield complete(2);
  });
  await t.throwsAsync(first, { message: /epoch/i });
  await receives('fenced', '%s', 'first', 'second');
});

test('the kafka-orders example writes the revenue of each region', async (t) => {
  const folder = exampleAt('kafka-orders', { 'localhost:9092': broker.addresses.plain });
  await broker.kcat(['-P', '-Z', '-K:', '-t', 'orders'], readFileSync(folder.file('orders.txt')));
  const local = await up(t, folder.path);
  await gives(local, 'SELECT * FROM revenue_by_region ORDER BY 1', 'north|1|25', 'south|2|47.5');
  await eventually(async () => {
    const latest = new Map((await consume('revenue')).map((line) => line.split(' ')));
    assert.equal(latest.get('{"region":"south"}'), '{"region":"south","orders":2,"revenue":"47.5"}');
  });
  t.notRegex(local.output(), /error|Invalid/i);
});
