// Schemas as other people's tools write them, and as they change under a running source.
import test from 'ava';
import { avroReaderSchema } from '#engine/connectors/formats/avro/schema';
import { protobufReaderSchema } from '#engine/connectors/formats/protobuf/schema';
import { decoderFor, encode, filesOf, logical, readAvro, record, registry } from './decoding.js';
import { framed } from './registry.js';

const hex = (text) => Buffer.from(text, 'hex');
const debezium = (type, name) => ({ type, 'connect.name': `io.debezium.${name}` });

function zigzag(value) {
  const bytes = [];
  for (let rest = BigInt.asUintN(64, (value << 1n) ^ (value >> 63n)); rest > 0n; rest >>= 7n)
    bytes.push(Number(rest & 0x7fn) | (rest > 0x7fn ? 0x80 : 0));
  return Buffer.from(bytes);
}

test('a named Avro type is read only as one of the same name or alias', async (t) => {
  const kinds = [
    (name) => record(name, { amount: 'int' }),
    (name) => ({ type: 'enum', name, symbols: ['a', 'b'] }),
    (name) => ({ type: 'fixed', name, size: 1 }),
  ];
  const places = [(type) => type, (type) => ['null', type], (type) => record('Top', { f: type })];
  for (const named of kinds) {
    for (const place of places) {
      const read = (reader) => readAvro(place(reader), hex(place === places[1] ? '0202' : '02'), place(named('Out')));
      await t.throwsAsync(read(named('In')), { message: /its Out cannot be read as the source's/ });
      t.deepEqual(await read({ ...named('In'), aliases: ['Out'] }), await read(named('moved.Out')));
    }
  }
});

test('a default of any Avro type fills a missing field, and a wrong one fails only such messages', async (t) => {
  const decimal = logical('bytes', 'decimal', { precision: 9, scale: 2 });
  const inner = { type: 'record', name: 'Inner', fields: [{ name: 'n', type: 'int', default: 5 }] };
  const fill = (type, json) => {
    const field = `{"name": "f", "type": ${JSON.stringify(type)}, "default": ${json}}`;
    return readAvro(`{"type": "record", "name": "R", "fields": [${field}]}`, hex(''), record('R', {}));
  };
  for (const [type, json, expected] of [
    [decimal, '"\\u0000\\u00ff"', 'numeric = 2.55'],
    [[decimal, 'null'], '"\\u0000"', 'numeric = 0'],
    [['null', 'string'], '"12345678901234567"', 'text = 12345678901234567'],
    [{ type: 'fixed', name: 'F', size: 2 }, '"a\\u0080"', 'bytea = \\x6180'],
    ['long', '-9007199254740993', 'int8 = -9007199254740993'],
    ['long', '9223372036854776000', 'int8 = 9223372036854775807'],
    ['double', '"NaN"', 'float8 = NaN'],
    ['double', '10000000000000000', 'float8 = 1e+16'],
    [{ type: 'array', items: inner }, '[{}, {"n": 1}]', '(n int4) list = {(5),(1)}'],
    [{ type: 'map', values: 'bytes' }, '{"k": "\\u00ff"}', 'bytea map = {k=>"\\\\xff"}'],
  ])
    t.deepEqual(await fill(type, json), [`f ${expected}`]);
  await t.throwsAsync(fill('int', '"x"'), { message: /column "f": .*default is not of its type/ });
});

test('Avro names are taken as they are, and a schema that is wrong says where', async (t) => {
  for (const name of ['prod-db.public.orders.Value', 'mongo.db.2024_orders', 'com.acme.Outer$']) {
    const schema = record(name, { größe: { type: 'enum', name: 'Size-1', symbols: ['x-l'] }, again: 'Size-1' });
    t.deepEqual(await readAvro(schema, hex('0000')), ['größe text = x-l', 'again text = x-l']);
  }
  for (const [schema, message] of [
    [record('R', { a: 'Missing' }), /type "Missing" is not defined/],
    [{ type: 'record', name: 'R' }, /R has no list of fields/],
    [['int', 'int'], /"int" more than once/],
    [{ type: 'array' }, /a type must be/],
  ])
    t.throws(() => avroReaderSchema(filesOf(schema)), { message });
});

test('a field that the source lacks cannot fail a message by its value', async (t) => {
  const writer = record('R', { gone: record('G', { at: logical('int', 'time-millis'), s: 'string' }), n: 'int' });
  const bytes = encode(writer, { gone: { at: -1, s: '\0' }, n: 1 });
  t.deepEqual(await readAvro(record('R', { n: 'int' }), bytes, writer), ['n int4 = 1']);
});

const VARIABLE_SCALE = record('io.debezium.data.VariableScaleDecimal', { scale: 'int', value: 'bytes' });
const [ZONED, UUID] = [debezium('string', 'time.ZonedTimestamp'), debezium('string', 'data.Uuid')];
const AN_UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';

test("Debezium's types hold the values of their databases", async (t) => {
  const text = (value) => encode('string', value);
  /** @type {[type: object, bytes: Buffer, expected: string][]} */
  const cases = [
    [debezium('long', 'time.MicroTimestamp'), zigzag(9223372036825200000n), 'timestamp = infinity'],
    [debezium('long', 'time.MicroTimestamp'), zigzag(-9223372036832400000n), 'timestamp = -infinity'],
    [debezium('long', 'time.Timestamp'), zigzag(9223372036825200000n), 'timestamp = infinity'],
    [VARIABLE_SCALE, hex('0404ff80'), 'numeric = -1.28'],
    [VARIABLE_SCALE, hex('030205'), 'numeric = 500'],
    [ZONED, text('2020-01-01T01:00:00.5+01:00'), 'timestamptz = 2020-01-01 00:00:00.5+00'],
    [ZONED, text('-0001-01-01T00:00:00Z'), 'timestamptz = 0002-01-01 00:00:00+00 BC'],
    [ZONED, text('+10000-01-01T00:00:00Z'), 'timestamptz = 10000-01-01 00:00:00+00'],
    [ZONED, text('infinity'), 'timestamptz = infinity'],
    [UUID, text(AN_UUID), `uuid = ${AN_UUID}`],
  ];
  for (const [type, bytes, expected] of cases)
    t.deepEqual(await readAvro(record('R', { f: type }), bytes), [`f ${expected}`]);
  const source = record('io.debezium.connector.mysql.Source', {});
  const ofMysql = record('R', { f: debezium('long', 'time.MicroTime'), source });
  t.is((await readAvro(ofMysql, zigzag(-108000000000n)))[0], 'f interval = -30:00:00');
});

test('a source of the first release keeps its types, and its bytes that have a length', async (t) => {
  const schema = record('R', { n: VARIABLE_SCALE, id: UUID });
  const parts = [
    { name: 'scale', type: { kind: 'int4' } },
    { name: 'value', type: { kind: 'bytea' } },
  ];
  const fields = [
    { name: 'n', type: { kind: 'record', fields: parts } },
    { name: 'id', type: { kind: 'text' } },
  ];
  const read = await decoderFor('avro', { files: filesOf(schema), fields, isRecord: true });
  t.deepEqual(await read(encode(schema, { n: { scale: 1, value: hex('0f') }, id: AN_UUID })), [
    'n (scale int4, value bytea) = (1,"\\\\x0f")',
    `id text = ${AN_UUID}`,
  ]);
  const readBytes = await decoderFor('avro', { ...avroReaderSchema(filesOf('"bytes"')), mapping: undefined }, true);
  const id = registry.register('bytes', '"bytes"');
  for (const data of ['046869', '6869']) t.deepEqual(await readBytes(framed(id, hex(data))), ['data bytea = \\x6869']);
});

test.serial('"not found" is asked again, and a reference may be soft-deleted', async (t) => {
  let nowMs = 0;
  const after = (delayMs, then) => {
    nowMs += delayMs;
    setImmediate(() => then());
    return { cancel() {} };
  };
  const place = record('Place', { n: 'int' });
  const read = await decoderFor('avro', avroReaderSchema(filesOf(record('Late', { at: place }))), true, {
    monotonicMs: () => nowMs,
    after,
  });
  registry.register('addr', place);
  registry.softDeleted.add('addr');
  const references = [{ name: 'Place', subject: 'addr', version: 1 }];
  const version = (doc) => registry.register('late', { ...record('Late', { at: 'Place' }), doc }, { references });
  const id = version('first');
  registry.lagsFor = 2;
  t.deepEqual(await read(framed(id, hex('02'))), ['at (n int4) = (1)']);
  await t.throwsAsync(read(framed(id + 1, hex('02'))), { message: /no schema with the id/ });
  t.is(version('second'), id + 1);
  nowMs += 2000;
  t.deepEqual(await read(framed(id + 1, hex('04'))), ['at (n int4) = (2)']);
});

const proto = (body) => `syntax = "proto3"; ${body}`;

async function readProtobuf(reader, data, writer = reader) {
  const read = await decoderFor('protobuf', protobufReaderSchema(filesOf(proto(reader)), undefined), true);
  return read(framed(registry.register('any', proto(writer), { schemaType: 'PROTOBUF' }), hex(`00${data}`)));
}

test('an entry of a Protobuf map may leave out its key or its value', async (t) => {
  const keys = { int64: '0', uint64: '0', sint64: '0', fixed64: '0', sfixed64: '0', int32: '0', bool: 'false' };
  for (const [type, key] of Object.entries(keys))
    t.deepEqual(await readProtobuf(`message M { map<${type}, int32> l = 3; }`, '1a021001'), [
      `l int4 map = {${key}=>1}`,
    ]);
  t.deepEqual(await readProtobuf('message M { map<int64, int64> l = 3; }', '1a020830'), ['l int8 map = {48=>0}']);
});

test('custom options and services change nothing, and every common type can be imported', async (t) => {
  const annotated = `import "google/protobuf/descriptor.proto"; import "google/api/annotations.proto";
    message M { extend google.protobuf.FieldOptions { Rule rule = 50001; } int32 n = 1 [(rule).min = 1]; }
    message Rule { int32 min = 1; google.protobuf.FieldDescriptorProto.Type type = 2; }
    service S { rpc Get (M) returns (other.Reply) { option (google.api.http) = { get: "/m" }; } }`;
  t.deepEqual(await readProtobuf(annotated, '0801'), ['n int4 = 1']);
  t.deepEqual(await readProtobuf('message M { int32 n = 1; }', '0801', annotated), ['n int4 = 1']);
  const common = `import "google/type/phone_number.proto"; import "google/type/month.proto"; import "google/type/color.proto";
    import "google/type/interval.proto"; import "google/protobuf/type.proto"; import "google/protobuf/api.proto";
    import "google/protobuf/any.proto"; import "google/type/postal_address.proto";
    message M { google.type.PhoneNumber phone = 1; google.type.Month month = 2; }`;
  t.deepEqual(await readProtobuf(common, '0a030a0131100c'), [
    'phone (e164_number text, short_code (region_code text, number text), extension text) = (1,,"")',
    'month text = DECEMBER',
  ]);
});

test('a Protobuf message or field that has another meaning for its writer is an error', async (t) => {
  const reader = 'package a; message M { int32 n = 1; Part part = 2; } message Part { int32 size = 1; }';
  const retyped = reader.replace('int32 size', 'sint32 size');
  t.deepEqual(await readProtobuf(reader, '0801', retyped), ['n int4 = 1', 'part (size int4) = ∅']);
  await t.throwsAsync(readProtobuf(reader, '12020802', retyped), { message: /column "part.size": its sint32 cannot/ });
  t.is((await readProtobuf(reader, '0801', 'package moved; message M { int64 n = 1; }'))[0], 'n int4 = 1');
  await t.throwsAsync(readProtobuf(reader, '0801', 'package b; message M { int32 other = 1; }'), {
    message: /the message b.M, not a.M/,
  });
});
