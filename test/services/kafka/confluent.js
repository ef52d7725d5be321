// A real schema registry, with messages that Confluent's Python client writes and reads (peers.py).
import assert from 'node:assert/strict';
import test from 'ava';
import { gives, readFails } from '../../connectors/checks.js';
import { eventually } from '../../support/engine.js';
import { startApicurio } from '../apicurio.js';
import { runPython } from './python.js';
import { broker, consume, createSink, createSource, engine } from './shared.js';

const REAL = 'USING CONFLUENT SCHEMA REGISTRY CONNECTION apicurio';
const INLINE = 'ENVELOPE NONE (VALUE DECODING ERRORS = INLINE)';

let apicurio;
let filling;
const servers = () => ({ broker: broker.addresses.plain, registry: apicurio.url });

/** The first of these tests starts the registry, so that the other Kafka tests need not wait for it. */
function withTopics(title, implementation) {
  const fill = async () => {
    apicurio = await startApicurio();
    await runPython('write_topics', servers());
    await engine.rows(
      `CREATE CONNECTION apicurio TO CONFLUENT SCHEMA REGISTRY (URL '${apicurio.url}') WITH (VALIDATE)`,
    );
  };
  test(title, async (t) => {
    await (filling ??= fill());
    await implementation(t);
    t.pass();
  });
}

test.after.always(() => apicurio?.stop());

withTopics("Confluent's Avro: defaults of every kind fill older messages, under names that Avro forbids", async () => {
  await createSource('c_fees', `FORMAT AVRO ${REAL}`);
  await gives(engine, 'SELECT * FROM c_fees ORDER BY id', '1|0|-0.01|(5)|9007199254740993', '2|1.25|∅|(7)|-1');
});

withTopics("Confluent's Avro: a record of another name is an error, and bare bytes have no length", async () => {
  const deposit = { type: 'record', name: 'Deposit', fields: [{ name: 'amount', type: 'int' }] };
  const reader = { type: 'record', name: 'Event', fields: [{ name: 'what', type: ['null', deposit] }] };
  await createSource('c_moves', `FORMAT AVRO ${REAL} VALUE STRATEGY INLINE '${JSON.stringify(reader)}' ${INLINE}`);
  const query = `SELECT (what).amount, (error).description LIKE '%column "what": its Withdrawal cannot be read%' FROM c_moves ORDER BY 1`;
  await gives(engine, query, '1|∅', '∅|t');
  await createSource('c_blobs', `FORMAT AVRO ${REAL}`);
  await gives(engine, 'SELECT data FROM c_blobs ORDER BY 1', '\\x0261', '\\x68656c6c6f');
});

withTopics("Confluent's JSON Schema, in each envelope and with doubles of any size", async () => {
  await createSource('c_docs', `FORMAT JSON ${REAL} ENVELOPE UPSERT`);
  await createSource('c_docs_log', `FORMAT JSON ${REAL}`, { topic: 'c_docs' });
  await createSource('c_docs_plain', 'FORMAT JSON', { topic: 'c_docs' });
  await createSource('c_events', `FORMAT JSON ${REAL} ENVELOPE DEBEZIUM`);
  const scores = "SELECT key->>'id', (data->>'score')::float8 FROM c_docs ORDER BY 1";
  await gives(engine, scores, '1|1.2e-45', '2|1.7976931348623157e+308');
  await gives(engine, 'SELECT count(data) FROM c_docs_log', '3');
  await gives(engine, 'SELECT * FROM c_events', '{"id":1}|{"n":3}');
  await readFails(engine, 'c_docs_plain', /write FORMAT JSON USING CONFLUENT SCHEMA REGISTRY CONNECTION.*its key is/);
});

withTopics("Confluent's Protobuf, with custom options, a reference and Google's types", async () => {
  await createSource('c_visits', `FORMAT PROTOBUF ${REAL}`);
  const query = 'SELECT email, (address).city, (at).year, (at).time_zone.id, day, counts FROM c_visits';
  await gives(engine, query, 'a@b|Oslo|2024|Europe/Oslo|FRIDAY|{-5=>2,0=>1}');
});

withTopics("Confluent's client reads a sink's Avro", async (t) => {
  await engine.rows(`CREATE TABLE c_rows (id int8 PRIMARY KEY, name text, price numeric(10, 2), at timestamp, day date, tags text list);
    INSERT INTO c_rows VALUES (1, 'é', -1.28, '1969-12-31 23:59:59.999999', '2020-02-29', LIST['a', NULL])`);
  await createSink(
    'c_out',
    'c_rows',
    `KEY (id) FORMAT AVRO ${REAL} (VALUE COMPATIBILITY LEVEL 'BACKWARD') ENVELOPE UPSERT`,
  );
  await engine.rows('DELETE FROM c_rows');
  await eventually(async () => assert.equal((await consume('c_out', '%o')).length, 2));
  const row = {
    id: 1,
    name: 'é',
    price: '-1.28',
    at: '1969-12-31 23:59:59.999999+00:00',
    day: '2020-02-29',
    tags: ['a', null],
  };
  t.deepEqual(await runPython('read_avro', { ...servers(), topic: 'c_out', count: 2 }), [
    [{ id: 1 }, row],
    [{ id: 1 }, null],
  ]);
});
