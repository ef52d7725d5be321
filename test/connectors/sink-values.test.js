// How a sink writes the values that its formats or keys have no plain place for.
import test from 'ava';
import { avroEncoder } from '#engine/connectors/kafka/sink/avro';
import { jsonObjectWriter } from '#engine/connectors/kafka/sink/json';
import { MessageMaker } from '#engine/connectors/kafka/sink/messages';
import { BatchBuilder } from '#engine/repr/batch';
import { formsOf } from '#engine/repr/forms';
import { RowCodec } from '#engine/repr/row';

const fieldOf = (type) => [{ name: 'v', type }];
const valueOf = (type, text) => formsOf(type).parseText(text);

function avroOf(type, avroType, text) {
  const schema = JSON.stringify({ type: 'record', name: 'row', fields: [{ name: 'v', type: avroType }] });
  return avroEncoder(fieldOf(type), schema, 1)([valueOf(type, text)]);
}

test('an infinite date or timestamp is a string in JSON, and an error in Avro', (t) => {
  for (const [type, avroType] of [
    [{ kind: 'date' }, 'int'],
    [{ kind: 'timestamp' }, 'long'],
    [{ kind: 'timestamptz', precision: 3 }, 'long'],
  ]) {
    t.is(jsonObjectWriter(fieldOf(type))([valueOf(type, '-infinity')]), '{"v":"-infinity"}');
    t.throws(() => avroOf(type, avroType, 'infinity'), { code: '22000', message: /cannot be infinite/ });
  }
});

test('a numeric is rounded to the scale of its Avro decimal', (t) => {
  t.deepEqual(avroOf({ kind: 'numeric' }, 'bytes', '1e-50'), avroOf({ kind: 'numeric' }, 'bytes', '0'));
});

test('a key that becomes an equal one with another text is deleted under the old text', async (t) => {
  const type = { kind: 'interval' };
  const encoding = { kind: 'text' };
  const maker = await MessageMaker.load({
    columns: fieldOf(type),
    identity: [0],
    key: { columns: [0], encoding },
    value: encoding,
    envelope: 'upsert',
    data: { topic: 'spans' },
  });
  const [codec, rows] = [new RowCodec([type]), new BatchBuilder()];
  codec.pack([valueOf(type, '24 hours')], 1, rows);
  codec.pack([valueOf(type, '1 day')], -1, rows);
  t.deepEqual(
    Array.from(maker.messagesOf(rows.take(), 1, 1), ({ key, value }) => `${key} = ${value}`),
    ['1 day = null', '24:00:00 = 24:00:00'],
  );
});
