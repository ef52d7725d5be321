// Each format with each envelope that it has.
import { readFileSync } from 'node:fs';
import test from 'ava';
import protobuf from 'protobufjs';
import 'protobufjs/ext/descriptor.js';
import { gives, readFails, refuses, stalls } from '../../connectors/checks.js';
import { framed, startRegistry } from '../../connectors/registry.js';
import { conformance, testWithData } from '../../connectors/conformance.js';
import { avroWriter, record } from './avro.js';
import { broker, CSR, createSource, engine, registry, values } from './shared.js';

const keyed = (topic, ...pairs) =>
  broker.send(
    topic,
    pairs.map(([key, value]) => ({ key, value })),
  );

test('text, bytes, JSON, regex and CSV, appended', async (t) => {
  await broker.kcat(['-P', '-t', 'lines'], '1\n22\n');
  await broker.kcat(['-P', '-t', 'sheet'], 'a;b\n1;"x;""y"""\n;\n');
  for (const format of ['TEXT', 'BYTES', 'JSON', "REGEX '^(?P<first>\\d)\\d'"])
    await createSource(`as_${format.split(' ')[0]}`, `FORMAT ${format}`, { topic: 'lines' });
  await createSource('sheet', "FORMAT CSV WITH HEADER (a, b) DELIMITED BY ';'");
  await createSource('narrow_sheet', 'FORMAT CSV WITH 2 COLUMNS', { topic: 'lines' });
  await gives(engine, 'SELECT text FROM as_text ORDER BY 1', '1', '22');
  await gives(engine, 'SELECT data FROM as_bytes ORDER BY 1', '\\x31', '\\x3232');
  await gives(engine, 'SELECT sum(data::int) FROM as_json', '23');
  await gives(engine, 'SELECT first FROM as_regex', '2');
  await gives(engine, 'SELECT a, b FROM sheet ORDER BY 1', '|', '1|x;"y"');
  await readFails(
    engine,
    'narrow_sheet',
    /offset 0 in partition 0 of topic "lines": expected 2 CSV fields, but found 1/,
  );
  t.pass();
});

test('text, bytes and JSON, upserted', async (t) => {
  await broker.kcat(['-P', '-Z', '-K:', '-t', 'pairs'], '1:10\n2:20\n1:11\n3:30\n2:\n');
  for (const format of ['TEXT', 'BYTES', 'JSON'])
    await createSource(`up_${format}`, `FORMAT ${format} ENVELOPE UPSERT`, { topic: 'pairs' });
  await gives(engine, 'SELECT key, text FROM up_text ORDER BY 1', '1|11', '3|30');
  await gives(engine, 'SELECT key, data FROM up_json ORDER BY 1', '1|11', '3|30');
  await gives(engine, 'SELECT key, data FROM up_bytes ORDER BY 1', '\\x31|\\x3131', '\\x33|\\x3330');
  t.pass();
});

test('an upsert error stands until its key is mended, also across a restart, or is shown inline', async (t) => {
  await keyed('mending', ['a', '1'], ['b', '2'], ['b', '{oops'], [null, '3']);
  await engine.rows(
    `CREATE CONNECTION restarting TO KAFKA (BROKER '${broker.addresses.plain}', SECURITY PROTOCOL PLAINTEXT)`,
  );
  const formats = 'KEY FORMAT TEXT VALUE FORMAT JSON';
  await createSource('mending', `${formats} ENVELOPE UPSERT`, { connection: 'restarting' });
  await createSource('inline_up', `${formats} ENVELOPE UPSERT (VALUE DECODING ERRORS = INLINE)`, { topic: 'mending' });
  await createSource('inline_log', 'FORMAT JSON ENVELOPE NONE (VALUE DECODING ERRORS = (INLINE AS why))', {
    topic: 'mending',
  });
  await readFails(engine, 'inline_up', /needs a key/);
  await broker.kcat(['-P', '-Z', '-K:', '-t', 'mending'], ':\n');
  await gives(
    engine,
    "SELECT key, data, (error).description LIKE '%offset 2%json%' FROM inline_up ORDER BY 1",
    'a|1|∅',
    'b|∅|t',
  );
  await gives(engine, 'SELECT count(*), count(data), count((why).description) FROM inline_log', '5|3|1');
  await gives(engine, 'SELECT "offset" FROM mending_progress', '4');
  await readFails(engine, 'mending', /offset 2/);
  await engine.rows("ALTER CONNECTION restarting SET (PROGRESS TOPIC = 'other')");
  await keyed('mending', ['b', '4'], ['a', '5']);
  await gives(engine, 'SELECT * FROM mending ORDER BY 1', 'a|5', 'b|4');
  t.pass();
});

test('Avro with references, evolution and each strategy, appended and upserted', async (t) => {
  const place = record('Place', { city: 'string' });
  const key = avroWriter('people-key', record('Key', { tenant: 'int', id: 'long' }));
  const first = avroWriter('people-value', record('Person', { age: 'int', home: 'Place', gone: 'string' }), {
    named: [place],
  });
  const latest = record('Person', { age: 'long', home: 'Place' });
  latest.fields.push({ name: 'vip', type: 'boolean', default: true });
  const second = avroWriter('people-value', latest, { named: [place] });
  const [ann, bob] = [1, 2].map((id) => key({ tenant: 7, id }));
  const home = { city: 'Oslo' };
  await keyed(
    'people',
    [ann, first({ age: 30, home, gone: 'x' })],
    [bob, second({ age: 40, home, vip: false })],
    [bob, null],
  );
  const create = (name, rest) => createSource(name, `FORMAT AVRO ${CSR} ${rest}`, { topic: 'people' });
  await create('people', '');
  await create('people_now', 'ENVELOPE UPSERT');
  await create('people_named', 'INCLUDE KEY AS k ENVELOPE UPSERT');
  await create('people_whole', 'ENVELOPE UPSERT WITH (FLATTEN = false)');
  await create('people_then', `VALUE STRATEGY ID ${first.id} ENVELOPE NONE (VALUE DECODING ERRORS = INLINE)`);
  await create('people_ages', `VALUE STRATEGY INLINE '${JSON.stringify(record('Person', { age: 'double' }))}'`);
  await gives(engine, 'SELECT age, (home).city, vip FROM people ORDER BY 1', '30|Oslo|t', '40|Oslo|f', '∅|∅|∅');
  await gives(engine, 'SELECT * FROM people_now', '7|1|30|(Oslo)|t');
  await gives(engine, 'SELECT (k).id, age FROM people_named', '1|30');
  await gives(engine, 'SELECT (key).tenant, (value).age FROM people_whole', '7|30');
  await gives(
    engine,
    "SELECT gone, (error).description LIKE '%long cannot be read as%int' FROM people_then ORDER BY 1, 2",
    'x|∅',
    '∅|t',
    '∅|∅',
  );
  await gives(engine, 'SELECT age / 4 FROM people_ages ORDER BY 1', '7.5', '10', '∅');

  avroWriter('clash-key', record('Key', { age: 'int' }));
  avroWriter('clash-value', record('Value', { age: 'int' }));
  await refuses(
    engine,
    `CREATE SOURCE s FROM KAFKA CONNECTION plain (TOPIC 'clash') FORMAT AVRO ${CSR} ENVELOPE UPSERT`,
    /"age".*INCLUDE KEY AS/,
  );
  await refuses(
    engine,
    `CREATE SOURCE s FROM KAFKA CONNECTION plain (TOPIC 'none') FORMAT AVRO ${CSR}`,
    /HV000.*no subject "none-value"/,
  );
  t.pass();
});

test('a registry that is away stalls the source, and is never a decoding error', async (t) => {
  const own = await startRegistry({ login: 'app:sesame' });
  await engine.rows("CREATE SECRET registry_password AS 'sesame'");
  await engine.rows(
    `CREATE CONNECTION own_csr TO CONFLUENT SCHEMA REGISTRY (URL '${own.url}', USERNAME 'app', PASSWORD SECRET registry_password)`,
  );
  const first = avroWriter('outage-value', record('R', { n: 'int' }), { on: own });
  await broker.send('outage', values(first({ n: 1 })));
  await createSource(
    'outage',
    'FORMAT AVRO USING CONFLUENT SCHEMA REGISTRY CONNECTION own_csr ENVELOPE NONE (VALUE DECODING ERRORS = INLINE)',
  );
  await gives(engine, 'SELECT n FROM outage', '1');
  own.isDown = true;
  const second = avroWriter('outage-value', record('R', { n: 'int', more: 'int' }), { on: own });
  await broker.send('outage', values(first({ n: 2 }), second({ n: 3, more: 0 }), framed(99)));
  await stalls(engine, 'outage', /schema registry.*503/);
  await gives(engine, 'SELECT n FROM outage ORDER BY 1', '1', '2');
  own.isDown = false;
  await gives(
    engine,
    "SELECT n, (error).description LIKE '%no schema with the id 99' FROM outage ORDER BY 1",
    '1|∅',
    '2|∅',
    '3|∅',
    '∅|t',
  );
  t.pass();
});

test("a schema's id may be in a header, as a number or as a GUID", async (t) => {
  const key = avroWriter('headed-key', record('Key', { id: 'int' }));
  const schema = record('Headed', { n: 'int' });
  const guid = '00112233-4455-6677-8899-aabbccddeeff';
  registry.register('headed-value', schema, { guid });
  const headers = {
    __key_schema_id: key({ id: 0 }).subarray(0, 5),
    __value_schema_id: Buffer.from(`01${guid.replaceAll('-', '')}`, 'hex'),
  };
  await broker.send('headed', [
    { key: Buffer.of(2), value: Buffer.of(4), headers },
    { key: key({ id: 3 }), value: avroWriter('headed-value', schema)({ n: 4 }), headers: { other: 'x' } },
  ]);
  await createSource('headed', `FORMAT AVRO ${CSR} ENVELOPE UPSERT`);
  await gives(engine, 'SELECT * FROM headed ORDER BY 1', '1|2', '3|4');
  t.pass();
});

test('Protobuf from a registry and from a descriptor set, appended and upserted', async (t) => {
  const money = 'syntax = "proto3"; package shop; message Money { sint64 minor_units = 1; }';
  const order =
    'syntax = "proto3"; package shop; import "money.proto"; message Order { string order_id = 1; Money total = 2; }';
  registry.register('money', money, { schemaType: 'PROTOBUF' });
  const id = registry.register('bought-value', order, {
    schemaType: 'PROTOBUF',
    references: [{ name: 'money.proto', subject: 'money', version: 1 }],
  });
  const { root } = protobuf.parse(order, protobuf.parse(money, { keepCase: true }).root, { keepCase: true });
  const descriptor = root.resolveAll().toDescriptor('proto3');
  const set = Buffer.from(descriptor.$type.encode(descriptor).finish()).toString('hex');
  // Field 1 is "a"; field 2 holds a field 1 of -2, or of 3.
  const bodies = ['0a016112020803', '0a016112020806'].map((hex) => Buffer.from(hex, 'hex'));
  await keyed('bought', ...bodies.map((body) => ['k', framed(id, Buffer.of(0), body)]));
  await keyed('bought_bare', ...bodies.map((body) => ['k', body]));
  for (const [topic, format] of [
    ['bought', `PROTOBUF ${CSR}`],
    ['bought_bare', `PROTOBUF MESSAGE 'shop.Order' USING SCHEMA '\\x${set}'`],
  ]) {
    await createSource(topic, `FORMAT ${format}`);
    await createSource(`${topic}_now`, `KEY FORMAT TEXT VALUE FORMAT ${format} ENVELOPE UPSERT`, { topic });
    await gives(engine, `SELECT order_id, (total).minor_units FROM ${topic} ORDER BY 2`, 'a|-2', 'a|3');
    await gives(engine, `SELECT * FROM ${topic}_now`, 'k|a|(3)');
  }
  t.pass();
});

const TOAST = '__debezium_unavailable_value';
const CHANGES = [
  { op: 'r', before: null, after: { id: 1, n: 1, body: 'large' } },
  { op: 'c', before: null, after: { id: 2, n: 1, body: 'doomed' } },
  { op: 'u', before: null, after: { id: 1, n: 2, body: TOAST } },
  { op: 'd', before: { id: 2, n: 0, body: '' }, after: null },
  { op: 'u', before: null, after: { id: 1, n: 3, body: TOAST } },
];
/** As after a connector's restart. */
const REPEATED = [...CHANGES.slice(0, 4), ...CHANGES.slice(1)];
const idOf = ({ before, after }) => ({ id: (after ?? before).id });

test('Debezium in Avro, and in JSON with and without schemas, through repeats and unchanged TOAST values', async (t) => {
  const row = record('Value', { id: 'int', n: 'int', body: 'string' });
  const wrapped = (payload) => JSON.stringify({ schema: { type: 'struct' }, payload });
  const writers = {
    cdc_avro: [
      avroWriter('cdc_avro-key', record('Key', { id: 'int' })),
      avroWriter(
        'cdc_avro-value',
        record('Envelope', { before: ['null', row], after: ['null', 'Value'], op: 'string' }),
      ),
    ],
    cdc_json: [JSON.stringify, JSON.stringify],
    cdc_wrapped: [wrapped, wrapped],
  };
  for (const [topic, [key, value]] of Object.entries(writers)) {
    await keyed(topic, ...REPEATED.map((change) => [key(idOf(change)), value(change)]), [key({ id: 2 }), null]);
    const isAvro = topic === 'cdc_avro';
    await createSource(topic, `FORMAT ${isAvro ? `AVRO ${CSR}` : 'JSON'} ENVELOPE DEBEZIUM`);
    await gives(engine, `SELECT ${isAvro ? '*' : "key->>'id', data->>'n', data->>'body'"} FROM ${topic}`, '1|3|large');
  }
  t.pass();
});

const SAMPLES = [
  'data-schema-exclude',
  'postgres-data-schema-exclude',
  'postgres-data-schema-include',
  'postgres-data-replica-identity',
];

testWithData('debezium', "Debezium's own events give the table that they describe", async (t) => {
  for (const [i, sample] of SAMPLES.entries()) {
    const lines = readFileSync(conformance(`debezium/debezium-${sample}.txt`), 'utf8')
      .trim()
      .split('\n');
    const events = lines.map((line) => JSON.parse(line)).map((event) => event.payload ?? event);
    // The files hold no keys. The one delete that names no row is of the row that was last changed.
    const ids = events.map(({ before, after }, at) => (after ?? before ?? events[at - 1].after).id);
    const table = new Map(events.map(({ after }, at) => [ids[at], after]));
    const expected = [...table.values()]
      .filter(Boolean)
      .map(({ id, description, weight }) => `${id}|${description}|${weight}`);
    for (const hasKeys of sample.endsWith('identity') ? [true] : [true, false]) {
      const topic = `sample_${i}_${hasKeys}`;
      await keyed(topic, ...lines.map((line, at) => [hasKeys ? `{"id":${ids[at]}}` : null, line]));
      await createSource(topic, 'FORMAT JSON ENVELOPE DEBEZIUM');
      await gives(
        engine,
        `SELECT data->>'id', data->>'description', data->>'weight' FROM ${topic} ORDER BY 1`,
        ...expected,
      );
    }
  }
  const schema = JSON.parse(readFileSync(conformance('debezium/debezium_avro_msg_schema.avsc'), 'utf8'));
  const write = avroWriter('customers-value', schema);
  const source = { version: '', connector: '', name: '', ts_ms: 0, db: '', server_id: 0, file: '', pos: 0, row: 0 };
  const [before, after] = ['old@example.com', 'new@example.com'].map((email) => ({
    id: 1,
    first_name: 'A',
    last_name: 'B',
    email,
  }));
  await broker.send(
    'customers',
    values(write({ op: 'c', after: before, source }), write({ op: 'u', before, after, source })),
  );
  await createSource('customers', `FORMAT AVRO ${CSR} ENVELOPE DEBEZIUM`);
  await gives(engine, 'SELECT * FROM customers', '1|A|B|new@example.com');
  t.pass();
});
