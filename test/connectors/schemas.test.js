// Avro and Protobuf, from schema and bytes to SQL types and values.
import { readFileSync } from 'node:fs';
import test from 'ava';
import avsc from 'avsc';
import protobuf from 'protobufjs';
import { avroReaderSchema } from '#engine/connectors/formats/avro/schema';
import { protobufReaderSchema } from '#engine/connectors/formats/protobuf/schema';
import { SqlError } from '#engine/repr/error';
import { seeded } from '../support/random.js';
import { conformance, testWithData } from './conformance.js';
import { decoderFor, encode, filesOf, logical, readAvro, record, registry } from './decoding.js';
import { framed } from './registry.js';

/** A schema, a value in hexadecimal, and what that is in SQL. */
const AVRO_VALUES = [
  [{ type: 'long' }, 'ffffffffffffffffff01', 'int8 = -9223372036854775808'],
  [{ type: 'long' }, '8280808080808020', 'int8 = 9007199254740993'],
  [logical('bytes', 'decimal', { precision: 9, scale: 2 }), '04ff80', 'numeric = -1.28'],
  [logical('fixed', 'decimal', { name: 'D', size: 1, precision: 2 }), '7f', 'numeric = 127'],
  [logical('int', 'date'), '01', 'date = 1969-12-31'],
  [logical('int', 'time-millis'), '02', 'time = 00:00:00.001'],
  [logical('long', 'timestamp-millis'), '01', 'timestamp = 1969-12-31 23:59:59.999'],
  [logical('long', 'local-timestamp-nanos'), '01', 'timestamp = 1969-12-31 23:59:59.999999'],
  [
    logical('fixed', 'duration', { name: 'D', size: 12 }),
    '010000000200000003000000',
    'interval = 1 mon 2 days 00:00:00.003',
  ],
  [logical('string', 'date'), '0261', 'text = a'],
  [['null', 'int'], '00', 'int4 = ∅'],
  [['int', 'null', 'string'], '040261', '(int int4, string text) = (,a)'],
  [
    { type: 'array', items: ['int', record('a.R', { x: 'int' })] },
    '03080002020400',
    '(int int4, R (x int4)) list = {"(1,)","(,\\"(2)\\")"}',
  ],
  [{ type: 'map', values: ['null', 'long'] }, '02026100' + '00', 'int8 map = {a=>NULL}'],
];

test('each Avro type has one SQL type, at the top and in a field', async (t) => {
  for (const [schema, hex, expected] of AVRO_VALUES) {
    const bytes = Buffer.from(hex, 'hex');
    t.deepEqual(await readAvro(schema, bytes), [`data ${expected}`]);
    t.deepEqual(await readAvro(record('Top', { f: schema }), bytes), [`f ${expected}`]);
  }
  t.deepEqual(await readAvro(['null', record('R', { a: 'int' })], Buffer.of(0)), ['a int4 = ∅']);
});

test("a writer's schema is resolved against the reader's", async (t) => {
  const writer = record('R', {
    old: 'string',
    skipped: { type: 'array', items: record('S', { u: logical('string', 'uuid') }) },
    at: logical('long', 'timestamp-millis'),
    price: logical('bytes', 'decimal', { precision: 4, scale: 1 }),
    kind: { type: 'enum', name: 'K', symbols: ['a', 'b'] },
    either: ['int', 'boolean'],
  });
  const reader = record('R', {
    either: ['null', 'double'],
    kind: { type: 'enum', name: 'K', symbols: ['a', 'other'], default: 'other' },
    price: logical('bytes', 'decimal', { precision: 9, scale: 4 }),
    at: logical('long', 'timestamp-micros'),
  });
  reader.fields.push(
    { name: 'renamed', aliases: ['old'], type: 'bytes' },
    { name: 'lax', type: ['string', 'null'], default: null },
    {
      name: 'nested',
      type: record('N', { n: 'long', list: { type: 'array', items: 'int' } }),
      default: { n: 5, list: [1] },
    },
  );
  const value = {
    old: 'x',
    skipped: [{ u: '00000000-0000-0000-0000-000000000000' }],
    at: 1000,
    price: Buffer.of(15),
    kind: 'b',
    either: { int: 3 },
  };
  t.deepEqual(await readAvro(reader, encode(writer, value), writer), [
    'either float8 = 3',
    'kind text = other',
    'price numeric = 1.5',
    'at timestamp = 1970-01-01 00:00:01',
    'renamed bytea = \\x78',
    'lax text = ∅',
    'nested (n int8, list int4 list) = (5,{1})',
  ]);
  await t.throwsAsync(readAvro(reader, encode(writer, { ...value, either: { boolean: true } }), writer), {
    message: /boolean cannot be read/,
  });
});

test('Avro that is damaged or too large is refused, quickly', async (t) => {
  const chain = record('Chain', { next: ['null', 'Chain'] });
  await t.throwsAsync(readAvro(chain, Buffer.alloc(1000, 2)), { message: /nested deeper/ });
  await t.throwsAsync(readAvro({ type: 'array', items: 'null' }, Buffer.from('feffffff0f', 'hex')), {
    message: /limit of \d+ items/,
  });
  let doubling = record('T0', { a: 'int' });
  for (let i = 1; i < 40; i++) doubling = record(`T${i}`, { a: doubling, b: `T${i - 1}` });
  t.throws(() => avroReaderSchema(filesOf(doubling)), { message: /limit of \d+ parts/ });

  const random = seeded(3);
  const schema = record('All', Object.fromEntries(AVRO_VALUES.slice(4, 8).map(([type], i) => [`f${i}`, type])));
  const read = await decoderFor('avro', avroReaderSchema(filesOf(schema)));
  for (let i = 0; i < 2000; i++) {
    const bytes = Buffer.from(Array.from({ length: random.below(24) }, () => random.below(256)));
    await read(bytes).catch((error) => t.true(error instanceof SqlError, error.stack));
  }
});

testWithData('avro', "Avro's own test data", async (t) => {
  const schemaOf = (name) => JSON.parse(readFileSync(conformance(`avro/${name}.avsc`), 'utf8'));
  // The file's one block, cut where each record ends.
  const [block] = await avsc.createFileDecoder(conformance('avro/weather.avro'), { noDecode: true }).toArray();
  const weather = [];
  for (let at = 0; at < block.length; at += weather.at(-1).length) {
    weather.push(block.subarray(at, avsc.Type.forSchema(schemaOf('weather')).decode(block, at).offset));
  }
  const readings = readFileSync(conformance('avro/weather.json'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  t.deepEqual(
    await Promise.all(weather.map((bytes) => readAvro(schemaOf('weather'), bytes))),
    readings.map(({ station, time, temp }) => [
      `station text = ${station}`,
      `time int8 = ${time}`,
      `temp int4 = ${temp}`,
    ]),
  );
  t.deepEqual(await readAvro(schemaOf('reserved'), Buffer.of(2)), ['data text = class']);
  const fooBar = { id: 1, name: 'n', nicknames: ['a'], relatedids: [], typeEnum: { 'org.apache.avro.TypeEnum': 'c' } };
  t.deepEqual(
    (await readAvro(schemaOf('FooBarSpecificRecord'), encode(schemaOf('FooBarSpecificRecord'), fooBar))).slice(2),
    ['nicknames text list = {a}', 'relatedids int4 list = {}', 'typeEnum text = c'],
  );
  const interop = {
    intField: 1,
    longField: -2,
    stringField: 'é',
    boolField: true,
    floatField: 0.1,
    doubleField: 0.1,
    bytesField: Buffer.of(1),
    nullField: null,
    arrayField: [1.5],
    mapField: { k: { label: 'l' } },
    unionField: { array: [Buffer.of(2)] },
    enumField: 'B',
    fixedField: Buffer.alloc(16),
    recordField: { label: 'top', children: [{ label: 'leaf', children: [] }] },
  };
  t.deepEqual(await readAvro(schemaOf('interop'), encode(schemaOf('interop'), interop)), [
    'intField int4 = 1',
    'longField int8 = -2',
    'stringField text = é',
    'boolField bool = t',
    'floatField float4 = 0.1',
    'doubleField float8 = 0.1',
    'bytesField bytea = \\x01',
    'nullField text = ∅',
    'arrayField float8 list = {1.5}',
    'mapField (label text) map = {k=>(l)}',
    'unionField (boolean bool, double float8, array bytea list) = (,,{"\\\\x02"})',
    'enumField text = B',
    `fixedField bytea = \\x${'0'.repeat(32)}`,
    'recordField jsonb = {"children":[{"children":[],"label":"leaf"}],"label":"top"}',
  ]);
});

const PROTO = `syntax = "proto3"; package shop; import "google/protobuf/timestamp.proto";
  message Order {
    enum State { OPEN = 0; PAID = 1; }
    uint64 order_id = 1; sfixed64 debt = 2; State state = 3; repeated int32 counts = 4; map<int64, string> notes = 5;
    optional string coupon = 6; oneof payer { string person = 7; bytes token = 8; }
    google.protobuf.Timestamp at = 9; Part part = 10; float ratio = 11;
  }
  message Part { string name = 1; repeated Part parts = 2; }`;

test('each Protobuf type has one SQL type, and a recursive message is jsonb', async (t) => {
  const read = await decoderFor('protobuf', protobufReaderSchema(filesOf(PROTO), undefined), true);
  const root = protobuf
    .parse(PROTO, { keepCase: true })
    .root.addJSON(protobuf.common.get('google/protobuf/timestamp.proto').nested);
  const type = root.lookupType('Order');
  const id = registry.register('orders', PROTO, { schemaType: 'PROTOBUF' });
  const order = {
    order_id: '18446744073709551615',
    debt: '-9007199254740993',
    state: 1,
    counts: [1, -1],
    notes: { '-5': 'n' },
    token: Buffer.of(1),
  };
  const bytes = type
    .encode(type.fromObject({ ...order, at: { seconds: 9 }, part: { parts: [{ name: 'leaf' }] }, ratio: 0.1 }))
    .finish();
  t.deepEqual(await read(framed(id, Buffer.of(0), bytes)), [
    'order_id uint8 = 18446744073709551615',
    'debt int8 = -9007199254740993',
    'state text = PAID',
    'counts int4 list = {1,-1}',
    'notes text map = {-5=>n}',
    'coupon text = ∅',
    'person text = ∅',
    'token bytea = \\x01',
    'at (seconds int8, nanos int4) = (9,0)',
    'part jsonb = {"name":"","parts":[{"name":"leaf","parts":[]}]}',
    'ratio float4 = 0.1',
  ]);
  const empty = await read(framed(id, Buffer.of(0)));
  t.is(empty.map((column) => column.split(' = ')[1]).join(' '), '0 0 OPEN {} {} ∅ ∅ ∅ ∅ ∅ 0');
  await t.throwsAsync(read(framed(id, Buffer.of(2, 2))), { message: /the message Part, not Order/ });
  await t.throwsAsync(read(framed(id, Buffer.of(0), bytes.subarray(0, 5))), { message: /not valid Protobuf/ });
});

const SALE_FORMS = {
  text: [
    'syntax = "proto3"; package c; message Money { int64 whole_units = 1; }',
    `syntax = "proto3"; package s; import "a.proto"; import "google/protobuf/timestamp.proto";
    import "google/protobuf/struct.proto"; import "google/type/date.proto";
    message Other {}
    message Sale {
      c.Money price = 1; google.protobuf.Timestamp at = 2; google.type.Date day = 3; map<string, int32> tags = 4;
      google.protobuf.Struct more = 5;
    }`,
  ],
  // The same two files, compiled by protoc.
  descriptors: [
    'CgdhLnByb3RvEgFjIhwKBU1vbmV5EhMKC3dob2xlX3VuaXRzGAEgASgDYgZwcm90bzM=',
    'CgdiLnByb3RvEgFzGgdhLnByb3RvGh9nb29nbGUvcHJvdG9idWYvdGltZXN0YW1wLnByb3RvGhxnb29nbGUvcHJvdG9idWYvc3Ry' +
      'dWN0LnByb3RvGhZnb29nbGUvdHlwZS9kYXRlLnByb3RvIgcKBU90aGVyItwBCgRTYWxlEhcKBXByaWNlGAEgASgLMgguYy5Nb25l' +
      'eRImCgJhdBgCIAEoCzIaLmdvb2dsZS5wcm90b2J1Zi5UaW1lc3RhbXASHgoDZGF5GAMgASgLMhEuZ29vZ2xlLnR5cGUuRGF0ZRIf' +
      'CgR0YWdzGAQgAygLMhEucy5TYWxlLlRhZ3NFbnRyeRIlCgRtb3JlGAUgASgLMhcuZ29vZ2xlLnByb3RvYnVmLlN0cnVjdBorCglU' +
      'YWdzRW50cnkSCwoDa2V5GAEgASgJEg0KBXZhbHVlGAIgASgFOgI4AWIGcHJvdG8z',
  ],
};

for (const [form, [money, sale]] of Object.entries(SALE_FORMS)) {
  test(`Protobuf registered as ${form} may have references and built-in imports`, async (t) => {
    registry.register(`money-${form}`, money, { schemaType: 'PROTOBUF' });
    const references = [{ name: 'a.proto', subject: `money-${form}`, version: 1 }];
    const id = registry.register(`sale-${form}`, sale, { schemaType: 'PROTOBUF', references });
    const files = [{ name: 'a.proto', text: money }, ...filesOf(sale)];
    const read = await decoderFor('protobuf', protobufReaderSchema(files, 'Sale'), true);
    const columns = await read(
      framed(id, Buffer.of(2, 2), Buffer.from('CgIIAxICCAkaAwjkDyIFCgFhEAEqCQoHCgFrEgIgAQ==', 'base64')),
    );
    t.deepEqual(columns.slice(0, 4), [
      'price (whole_units int8) = (3)',
      'at (seconds int8, nanos int4) = (9,0)',
      'day (year int4, month int4, day int4) = (2020,0,0)',
      'tags int4 map = {a=>1}',
    ]);
    t.regex(columns[4], /^more jsonb = \{"fields":\{"k":\{"bool_value":true,/);
  });
}
